namespace Incr.Buildfile;

/// <summary>Reads the entries under <c>rules</c>, expanding at once what decides which rule a name has.</summary>
internal sealed class RuleLoader(FileContext file, Loading loading)
{
    public IEnumerable<Rule> Read(Node? rules) =>
        Shapes.Entries(rules, "rules, each as a target and its keys").SelectMany(Read);

    private IEnumerable<Rule> Read(Entry entry)
    {
        if (entry.Key.IsEmpty)
            throw new BuildException("this rule has no target; write one before the ':'", entry.Key.Place);
        var body = new RuleBody(entry.Value, file);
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

        var outputs =
            !body.Has("outputs") ? []
            : stems == 0 ? loading.Now(BuildfileRule.Names(seen.Of(body["outputs"])))
            : OutputPatterns(seen, body);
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

    /// <summary>An output that takes a real stem to work out is still made, but does not lead to its rule.</summary>
    private static string[] OutputPatterns(Expansion seen, RuleBody body)
    {
        try
        {
            return seen.Of(body["outputs"]) is Text outputs
                ? Array.FindAll(Words.Names(outputs.Content), output => output.Count('%') == 1)
                : [];
        }
        catch (BuildException)
        {
            return [];
        }
    }
}
