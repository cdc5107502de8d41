namespace Incr.Buildfile;

/// <summary>Expands a rule's keys for a target.</summary>
internal sealed class BuildfileRule(RuleBody body) : Rule
{
    public RuleBody Body => body;

    public static Eventual<string[]> Names(Expr expression) =>
        new(expression, value => Words.Names(Expansion.TextOf(value)));

    public static string Trimmed(Value value) => Words.Plain(Expansion.TextOf(value).Trim());

    public override Eventual<string> Doc() =>
        new(Seen(new Match(this, Target, IsPattern ? "%" : null), inputs: null).Of(body["doc"]), Trimmed);

    public override Eventual<string[]> Deps(Match match) => Names(WithAddition("deps", match, inputs: null));

    public override Eventual<Layout> LayOut(Match match, string[] deps)
    {
        var seen = Seen(match, deps);
        var outputs = Seen(match, inputs: null).Of(body["outputs"]);
        return new(
            Expr.List(WithAddition("after", match, deps), outputs, seen.Of(body["depfile"]), seen.Of(body["dir"])),
            value =>
            {
                var items = ((ListValue)value).Items;
                var depfile = Trimmed(items[2]);
                return new Layout(
                    Words.Names($"{items[0]}"),
                    Words.Names($"{items[1]}"),
                    depfile == "" ? null : depfile,
                    Trimmed(items[3])
                );
            }
        );
    }

    public override Eventual<Recipe> Recipe(Match match, string[] deps)
    {
        var seen = Seen(match, deps);
        var expression = seen.Of(body["ignore"])
            .Then(ignore =>
            {
                var forReal = Texts(seen);
                var forKey = Words.Names($"{ignore}") is [_, ..] ignored ? Texts(seen.Ignoring(ignored)) : forReal;
                return Expr.List(
                    forReal,
                    forKey,
                    ignore,
                    seen.Of(body["pool"]),
                    seen.Of(body["retries"]),
                    seen.Of(body["timeout"]),
                    seen.Of(body["cache"])
                );
            });
        return new(expression, value => Interpret(((ListValue)value).Items));
    }

    private Expansion Seen(Match match, string[]? inputs) =>
        body
            .File.NewExpansion()
            .With(body.Variables)
            .With(match.Addition is BuildfileRule { Body: var added } && added != body ? added.Variables : null) with
        {
            Automatics = new Automatics(match.Target, match.Stem, inputs),
        };

    private Expr WithAddition(string key, Match match, string[]? inputs)
    {
        var own = Seen(match, inputs).Of(body[key]);
        return match.Addition is BuildfileRule addition
            ? Expr.Apply([own, addition.Seen(match, inputs).Of(addition.Body[key])], values => new Text(
                $"{values[0]} {values[1]}"
            ))
            : own;
    }

    /// <summary>The scripts, and then the values of the environment.</summary>
    private Expr Texts(Expansion seen) =>
        Expr.List([
            .. body.Scripts.Select(script => seen.Of(script.Term)),
            .. body.Environment.Select(assignment => seen.Of(assignment.Term)),
        ]);

    private Recipe Interpret(IReadOnlyList<Value> values)
    {
        var (forReal, forKey, count) = (
            ((ListValue)values[0]).Items,
            ((ListValue)values[1]).Items,
            body.Scripts.Length
        );
        return new Recipe(
            [
                .. body.Scripts.Select(
                    (script, i) =>
                        new Script(
                            ShellQuoting.Render($"{forReal[i]}"),
                            ShellQuoting.Render($"{forKey[i]}"),
                            script.Place
                        )
                ),
            ],
            [
                .. body.Environment.Select(
                    (each, i) =>
                        new Assignment(
                            each.Name,
                            Words.Plain($"{forReal[count + i]}"),
                            Words.Plain($"{forKey[count + i]}")
                        )
                ),
            ]
        )
        {
            Ignored = Words.Names($"{values[2]}"),
            IsCached = !body.Has("cache") || Quantities.Truth(Trimmed(values[6]), body.EntryOf("cache")),
            Pool = Trimmed(values[3]) is not "" and var pool ? FindPool(pool) : null,
            Retries = Trimmed(values[4]) is not "" and var retries
                ? Quantities.Count(retries, body.EntryOf("retries"), least: 0)
                : 0,
            Timeout = Trimmed(values[5]) is not "" and var timeout
                ? Quantities.Duration(timeout, body.EntryOf("timeout"))
                : null,
        };
    }

    private Pool FindPool(string name)
    {
        var pools = body.File.Surroundings.Pools;
        return pools.GetValueOrDefault(name)
            ?? throw new BuildException(
                $"unknown pool '{name}'{Spelling.Suggest(name, pools.Keys, $"; define it under 'pools', as in '{name}: 2'")}",
                body.EntryOf("pool").Value.Place
            );
    }
}
