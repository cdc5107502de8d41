namespace Incr.Buildfile.Bodies;

/// <summary>Expands the keys that say what a rule runs, and how.</summary>
internal sealed class RecipeExpansion(BuildfileRule rule, Expansion expansion, string[] added)
{
    private static readonly string[] Settings =
    [
        "ignore",
        "pool",
        "retries",
        "timeout",
        "cache",
        "observe",
        "any-order",
    ];

    private readonly RuleBody body = rule.Body;

    /// <param name="more">A map of further variables for the scripts, from a short form; or null.</param>
    public Deferred<RuleRecipe> Expand(Expr? more) =>
        new(more?.Then(map => Expand(expansion.With(Definitions((MapValue)map)))) ?? Expand(expansion), Interpret);

    private static Dictionary<string, VariableDefinition> Definitions(MapValue map) =>
        map.Names.ToDictionary(name => name, name => new VariableDefinition(name, new Literal($"{map.Find(name)}")));

    private static string[] Strings(Value list) => [.. ((ListValue)list).Items.Select(Expansion.TextOf)];

    private Expr Expand(Expansion scope) =>
        Expr.List([.. Settings.Select(key => scope.Of(body[key]))])
            .Then(settings =>
            {
                var keyed = MarkedText.Names(Strings(settings)[0]) is [_, ..] ignored ? scope.Ignoring(ignored) : scope;
                var forReal = Texts(scope);
                return Expr.Map(
                    ["settings", "texts", "key texts", "fingerprints", "version"],
                    [
                        settings,
                        forReal,
                        ReferenceEquals(keyed, scope) ? forReal : Texts(keyed),
                        Expr.List([.. body.Fingerprints.Select(each => scope.Of(each.Pattern))]),
                        Expr.List(body.Has("version") ? keyed.Of([.. VersionTerms()]) : []),
                    ]
                );
            });

    /// <summary>The scripts, the values of the environment, and the scripts that append.</summary>
    private Expr Texts(Expansion scope) =>
        Expr.List([
            .. body.Scripts.Select(script => scope.Of(script.Term)),
            .. body.Environment.Select(assignment => scope.Of(assignment.Term)),
            .. body.Append.Select(script =>
                scope
                    .With(AutomaticValues.Added, MarkedText.Join(added.Distinct().Select(MarkedText.OfOperand)))
                    .Of(script.Term)
            ),
        ]);

    /// <summary>
    /// What the key holds in place of a task's scripts if it has a <c>version</c>: the version, which replaces only the
    /// literal text, and the variables, parameters and calls that are inserted into that text.
    /// </summary>
    private IEnumerable<Term> VersionTerms()
    {
        var parameters = ((CalledTask)rule.Call!).Task.Parameters;
        var position = new TermPosition(body.EntryOf("version").Value);
        var inserted = body.Scripts.SelectMany(script => script.Term is Concatenation all ? all.Terms : [script.Term]);
        var variables = inserted.OfType<Reference>().Where(each => !AutomaticValues.IsOne(each.Name));
        return
        [
            body["version"],
            .. variables
                .UnionBy(parameters.Select(name => new Reference(name, position)), each => each.Name)
                .OrderBy(each => each.Name, StringComparer.Ordinal),
            .. inserted.OfType<FunctionCall>(),
        ];
    }

    private RuleRecipe Interpret(Value value)
    {
        var (settings, forReal, forKey) = (Part("settings"), Part("texts"), Part("key texts"));
        var count = body.Scripts.Length;
        var isBuiltIn = rule.Call?.IsBuiltIn == true;
        var pool = Setting("pool") is { } name ? FindPool(name) : null;
        if (pool == Pool.Console && rule.GivesText)
        {
            throw new BuildException(
                "what this task prints is its value, so it cannot have the terminal; use another pool",
                body.EntryOf("pool").Value.Place
            );
        }

        var environment = new EnvironmentVariable[body.Environment.Length];
        foreach (var (i, (variable, _)) in body.Environment.Index())
        {
            environment[i] = new(variable, MarkedText.Plain(forReal[count + i]), MarkedText.Plain(forKey[count + i]));
            body.File.Project.Secrets.NoteValue(variable, environment[i].Value);
        }

        var (isCached, isShared) = body.Has("cache")
            ? ScalarParser.Caching(Setting("cache") ?? "", body.EntryOf("cache"))
            : (true, true);
        return new RuleRecipe(ScriptsAt(0, body.Scripts), environment)
        {
            Mentions = [.. forReal.SelectMany(body.File.Project.Tasks.Mentions)],
            Append = ScriptsAt(count + body.Environment.Length, body.Append),
            IsAnyOrder = Truth("any-order") ?? false,
            Version = Part("version") is [var version, .. var inserted]
                ? ShellQuoting.Render($"version {version}, with [{string.Join("], [", inserted)}]")
                : null,
            Fingerprints = [.. Part("fingerprints").SelectMany(FingerprintsFor)],
            Ignored = MarkedText.Names(settings[0]),
            IsCached = isCached,
            IsShared = isShared,
            IsObserved = Truth("observe") ?? true,
            Pool = pool,
            Retries = Setting("retries") is { } n ? ScalarParser.Count(n, body.EntryOf("retries"), least: 0) : 0,
            Timeout = Setting("timeout") is { } time ? ScalarParser.Duration(time, body.EntryOf("timeout")) : null,
        };

        Script[] ScriptsAt(int first, (Term Term, Place Place)[] scripts) =>
            [.. scripts.Select((script, i) => ScriptAt(first + i, isBuiltIn ? rule.Place : script.Place))];

        Script ScriptAt(int i, Place place) =>
            new(ShellQuoting.Render(forReal[i]), ShellQuoting.Render(forKey[i]), place);

        string[] Part(string name) => Strings(((MapValue)value).Find(name)!);

        bool? Truth(string key) => Setting(key) is { } text ? ScalarParser.Truth(text, body.EntryOf(key)) : null;

        string? Setting(string key) =>
            settings[Array.IndexOf(Settings, key)].Trim() is not "" and var text && !UnknownWord.IsIn(text)
                ? MarkedText.Plain(text)
                : null;
    }

    /// <summary>A script may be expanded after the command has ended, too late to build anything for it.</summary>
    private IEnumerable<Fingerprint> FingerprintsFor(string patterns, int index)
    {
        var (_, script, place) = body.Fingerprints[index];
        return MarkedText.Names(patterns).Select(pattern => new Fingerprint(pattern, ScriptFor, place));

        Deferred<string> ScriptFor(string input)
        {
            var scope = expansion with
            {
                Automatics = expansion.Automatics with { Inputs = [input] },
                Demand = Demand.Tentative,
            };
            return new(UnknownWord.RequireKnown(scope.Of(script), place), text => ShellQuoting.Render($"{text}"));
        }
    }

    private Pool FindPool(string name)
    {
        var pools = body.File.Project.Pools;
        return pools.GetValueOrDefault(name)
            ?? throw new BuildException(
                $"unknown pool '{name}'{Spelling.Suggest(name, pools.Keys, $"; define it under 'pools', as in '{name}: 2'")}",
                body.EntryOf("pool").Value.Place
            );
    }
}
