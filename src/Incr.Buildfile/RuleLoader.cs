using System.Text.RegularExpressions;

namespace Incr.Buildfile;

/// <summary>Reads the entries under <c>rules</c>, expanding at once what decides which rule a name has.</summary>
internal sealed partial class RuleLoader(FileContext file, Loading loading)
{
    public IEnumerable<Rule> Read(Node? rules) =>
        Shapes.Entries(rules, "rules, each as a target and its keys").SelectMany(Read);

    private IEnumerable<Rule> Read(Entry entry)
    {
        if (entry.Key.IsEmpty)
            throw new BuildException("this rule has no target; write one before the ':'", entry.Key.Place);
        var body = new RuleBody(entry.Value, file);
        WarnOfBraces(body);
        var name = new WordList([file.Text(entry.Key)], new Spot(entry.Key));
        return loading
            .Now(BuildfileRule.Names(file.NewExpansion().Of(name)))
            .Select(target => RuleFor(target, body, entry.Key.Place));
    }

    private BuildfileRule RuleFor(string target, RuleBody body, Place place)
    {
        var stems = target.Count('%');
        if (stems > 1)
            throw new BuildException($"'{target}' has more than one '%'; a target has one stem at most", place);
        if (stems == 0)
            body.RefusePercent();

        var seen = file.NewExpansion().With(body.Variables) with
        {
            Automatics = new Automatics(target, stems == 0 ? null : "%", null),
        };
        var kind =
            IsTrue("phony") ? RuleKind.Phony
            : IsTrue("always") ? RuleKind.Always
            : RuleKind.File;
        if (kind == RuleKind.Phony)
        {
            body.Refuse(
                ["outputs", "depfile", "always"],
                "does not go with 'phony', whose command always runs and has no outputs; remove one of them"
            );
        }
        else if (stems == 1 && body.Scripts is [])
        {
            throw new BuildException("a pattern rule needs 'run', or 'phony: true' if it only names its inputs", place);
        }

        if (stems == 1)
            RefuseSharedOutputs(seen, body);

        // An output that takes a real stem to work out is still made, but does not lead to its rule.
        var outputs =
            !body.Has("outputs") ? []
            : stems == 0 ? loading.Now(BuildfileRule.Names(seen.Of(body["outputs"])))
            : Array.FindAll(NamesAtHand(seen, body["outputs"]), output => output.Count('%') == 1);
        file.Surroundings.RestOn(string.Join('\0', [target, $"{(int)kind}", .. outputs]));
        return new BuildfileRule(body)
        {
            Target = target,
            OtherOutputs = outputs,
            Place = place,
            DepsPlace =
                body.Has("deps") ? body.EntryOf("deps").Value.Place
                : body.Has("after") ? body.EntryOf("after").Value.Place
                : place,
            Kind = kind,
            HasCommand = body.Scripts is not [],
        };

        bool IsTrue(string key) =>
            body.Has(key)
            && Quantities.Truth(
                loading.Now(new Eventual<string>(seen.Of(body[key]), BuildfileRule.Trimmed)),
                body.EntryOf(key)
            );
    }

    [GeneratedRegex(@"(?<!\$)\$\{(?<name>\w+)\}")]
    private static partial Regex Braces { get; }

    /// <summary>
    /// make reads <c>${OUT}</c> as its own variable. Here it is the shell's, and <c>rm -r ${OUT}/*</c> gets nothing.
    /// </summary>
    private void WarnOfBraces(RuleBody body)
    {
        foreach (var script in body.Has("run") ? Shapes.Scalars(body.EntryOf("run").Value) : [])
        {
            foreach (var (name, at) in Braces.Matches(script.Text).Select(use => (use.Groups["name"].Value, use.Index)))
            {
                Definition? none = null;
                var isOurs = body.Variables?.ContainsKey(name) == true || file.Scope.Find(name, ref none) is not null;
                var isTheShells = script.Text.Contains($"{name}=") || body.Environment.Any(each => each.Name == name);
                if (isOurs && !isTheShells && file.Surroundings.ReadVariable(name) is null)
                {
                    loading.Warn(
                        $"'${{{name}}}' goes to the shell, which has no such variable; write $({name})",
                        script.PlaceOf(at)
                    );
                }
            }
        }
    }

    /// <summary>The clash would show only once the rule has two targets, and then not in every build.</summary>
    private static void RefuseSharedOutputs(Expansion seen, RuleBody body)
    {
        foreach (var key in (string[])["outputs", "depfile"])
        {
            var terms = body[key] is WordList list ? list.Items : [body[key]];
            if (
                terms.SelectMany(term => NamesAtHand(seen with { Automatics = default }, term)).FirstOrDefault() is
                { } shared
            )
            {
                throw new BuildException(
                    $"this rule would make '{shared}' for more than one target; put '%' or '$@' in the name",
                    body.EntryOf(key).Value.Place
                );
            }
        }
    }

    /// <returns>None if it takes more to work them out than is known before there is a target.</returns>
    private static string[] NamesAtHand(Expansion seen, Term term)
    {
        try
        {
            return seen.Of(term) is Text names ? Words.Names(names.Content) : [];
        }
        catch (BuildException)
        {
            return [];
        }
    }
}
