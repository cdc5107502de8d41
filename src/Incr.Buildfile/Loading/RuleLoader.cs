namespace Incr.Buildfile.Loading;

/// <summary>Reads the entries under <c>rules</c>. It expands only the keys that are needed to look a rule up.</summary>
internal sealed class RuleLoader(Document document, ShortFormFactory shortForms)
{
    private readonly FileContext file = document.Context;

    public List<Rule> Read()
    {
        var entries = YamlExpect.Entries(document.Keys.ValueOf("rules"), "rules, each as a target and its keys");
        var (rules, plainOnes) = (new List<Rule>(entries.Count), new List<Place?>());
        for (var number = 0; number < entries.Count; number++)
        {
            var entry = entries[number];
            if (document.Parsed.PlainRules?.Invoke(number) is not { } deps || !TryAddPlain(entry, deps, rules))
                plainOnes.Add(Add(entry, rules));
        }

        document.ParseCache.Keep(document.Parsed, plainOnes);
        return rules;
    }

    /// <summary>Adds a plain rule from the parse cache, without parsing its keys. False if it is a pattern.</summary>
    private bool TryAddPlain(YamlEntry entry, Place deps, List<Rule> rules)
    {
        var targets = TargetsOf(entry.Key);
        if (Array.Exists(targets, target => target.Contains('%')))
            return false;
        rules.AddRange(targets.Select(target => new BuildfileRule(entry.Value, file, shortForms)
        {
            Target = target,
            OtherOutputs = [],
            Place = entry.Key.Place,
            DepsPlace = deps,
            Kind = ActionKind.File,
            HasCommand = true,
        }));
        return true;
    }

    /// <returns>The place of its deps if the rule is plain (its checks depend only on its text); else null.</returns>
    private Place? Add(YamlEntry entry, List<Rule> rules)
    {
        if (entry.Key.IsEmpty)
            throw new BuildException("this rule has no target; write one before the ':'", entry.Key.Place);
        var noted = file.CallsNoted;
        var body = new RuleBody(entry.Value, file, shortForms);
        var isPlain = !body.WarnOfBraces(parameters: []) && file.CallsNoted == noted && body.IsOrdinary;
        var added = Array.ConvertAll(TargetsOf(entry.Key), target => RuleFor(target, body, entry.Key.Place));
        rules.AddRange(added);
        return isPlain && !Array.Exists(added, rule => rule.IsPattern) ? added.FirstOrDefault()?.DepsPlace : null;
    }

    private string[] TargetsOf(Scalar key)
    {
        if (!key.Text.AsSpan().ContainsAny("$ \t\n"))
            return [key.Text];
        var targets = MarkedText.Names(file.NewExpansion().Now(file.Name(key), key.Place));
        file.Project.AddToVersion(string.Join('\0', targets));
        return targets;
    }

    private BuildfileRule RuleFor(string target, RuleBody body, Place place)
    {
        var stems = target.Count('%');
        if (stems > 1)
            throw new BuildException($"'{target}' has more than one '%'; a target has one stem at most", place);
        if (stems == 0)
            body.RefusePercent();

        var expansion = file.NewExpansion().With(body.Variables) with
        {
            Automatics = new AutomaticValues(target, stems == 0 ? null : "%", null),
        };
        var kind = OutputsAndKind.KindOf(body, Key("phony"), Key("always"));
        if (kind != ActionKind.Phony && stems == 1 && body.Scripts is [])
            throw new BuildException("a pattern rule needs 'run', or 'phony: true' if it only names its inputs", place);
        if (stems == 1)
            RefuseSharedOutputs(expansion, body);

        // An output that cannot be written as a pattern is still made, but the rule cannot be found by that name.
        var outputs =
            stems == 0
                ? MarkedText.Names(Key("outputs"))
                : Array.FindAll(NamesAtHand(expansion, body["outputs"]), output => output.Count('%') == 1);
        var isShallow = OutputsAndKind.IsShallowCheck(body, Key("check"));
        if (!body.IsOrdinary)
            file.Project.AddToVersion(string.Join('\0', [target, $"{(int)kind} {isShallow}", .. outputs]));
        return new BuildfileRule(body)
        {
            Target = target,
            OtherOutputs = outputs,
            Place = place,
            DepsPlace = body.DepsPlace ?? place,
            Kind = kind,
            HasCommand = body.Scripts is not [],
            IsShallow = isShallow,
        };

        string Key(string key) => expansion.Now(body[key], body.Has(key) ? body.EntryOf(key).Value.Place : place);
    }

    /// <summary>
    /// Throws if a pattern rule has an output that is the same for every stem. Otherwise the clash would show only in a
    /// build that needs two of its targets.
    /// </summary>
    private static void RefuseSharedOutputs(Expansion expansion, RuleBody body)
    {
        foreach (var key in ((string[])["outputs", "depfile"]).Where(body.Has))
        {
            var terms = body[key] is WordList list ? list.Items : [body[key]];
            var names = terms.SelectMany(term => NamesAtHand(expansion with { Automatics = default }, term));
            if (names.FirstOrDefault() is { } shared)
            {
                throw new BuildException(
                    $"this rule would make '{shared}' for more than one target; put '%' or '$@' in the name",
                    body.EntryOf(key).Value.Place
                );
            }
        }
    }

    /// <returns>The names in a term; none if they depend on the target, a glob or a command.</returns>
    private static string[] NamesAtHand(Expansion expansion, Term term)
    {
        try
        {
            return expansion.Of(term) is Text names && !UnknownWord.IsIn(names.Content)
                ? MarkedText.Names(names.Content)
                : [];
        }
        catch (BuildException)
        {
            return [];
        }
    }
}
