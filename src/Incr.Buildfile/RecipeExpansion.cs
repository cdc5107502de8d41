namespace Incr.Buildfile;

/// <summary>Expands the keys that say what a rule runs, and how.</summary>
internal sealed class RecipeExpansion(BuildfileRule rule, Expansion seen)
{
    private static readonly string[] Settings = ["ignore", "pool", "retries", "timeout", "cache"];

    private readonly RuleBody body = rule.Body;

    /// <param name="more">A map of variables for the scripts.</param>
    public Eventual<Recipe> Expand(Expr? more) =>
        new(more?.Then(map => Expand(seen.With(Definitions((MapValue)map)))) ?? Expand(seen), Interpret);

    private static Dictionary<string, Definition> Definitions(MapValue map) =>
        map.Names.ToDictionary(name => name, name => new Definition(name, new Literal($"{map.Find(name)}")));

    private static string[] Strings(Value list) => [.. ((ListValue)list).Items.Select(Expansion.TextOf)];

    private Expr Expand(Expansion scope) =>
        Expr.List([.. Settings.Select(key => scope.Of(body[key]))])
            .Then(settings =>
            {
                var keyed = Words.Names(Strings(settings)[0]) is [_, ..] ignored ? scope.Ignoring(ignored) : scope;
                var forReal = Texts(scope);
                return Expr.List(
                    settings,
                    forReal,
                    ReferenceEquals(keyed, scope) ? forReal : Texts(keyed),
                    Expr.List([.. body.Fingerprints.Select(each => scope.Of(each.Pattern))]),
                    Expr.List(body.Has("version") ? keyed.Of([.. VersionTerms()]) : [])
                );
            });

    /// <summary>The scripts, and then the values of the environment.</summary>
    private Expr Texts(Expansion scope) =>
        Expr.List([
            .. body.Scripts.Select(script => scope.Of(script.Term)),
            .. body.Environment.Select(assignment => scope.Of(assignment.Term)),
        ]);

    /// <summary>A version stands for the words that were typed, and not for what is put in among them.</summary>
    private IEnumerable<Term> VersionTerms()
    {
        var (parameters, spot) = (((CalledTask)rule.Call!).Task.Parameters, new Spot(body.EntryOf("version").Value));
        var inserted = body
            .Scripts.SelectMany(script => script.Term is Concatenation all ? all.Terms : [script.Term])
            .Where(term =>
                term is Invocation
                || (term is Reference { Name: var name } && !Automatics.IsOne(name) && !parameters.Contains(name))
            );
        return [body["version"], .. parameters.Select(name => new Reference(name, spot)), .. inserted];
    }

    private string VersionOf(string[] texts)
    {
        var (shown, count) = (Array.ConvertAll(texts, ShellQuoting.Render), ((CalledTask)rule.Call!).Arguments.Length);
        var inserted = shown.Skip(1 + count).Distinct().Order(StringComparer.Ordinal);
        return $"version {shown[0]}, with [{string.Join("], [", shown[1..(1 + count)].Concat(inserted))}]";
    }

    private Recipe Interpret(Value value)
    {
        var lists = ((ListValue)value).Items.Select(Strings).ToList();
        var (settings, forReal, forKey, count) = (lists[0], lists[1], lists[2], body.Scripts.Length);
        var pool = Setting("pool") is { } name ? FindPool(name) : null;
        if (pool == Pool.Console && rule.GivesText)
        {
            throw new BuildException(
                "what this task prints is its value, so it cannot have the terminal; use another pool",
                body.EntryOf("pool").Value.Place
            );
        }

        return new Recipe(
            [
                .. body.Scripts.Select(
                    (script, i) =>
                        new Script(
                            ShellQuoting.Render(forReal[i]),
                            ShellQuoting.Render(forKey[i]),
                            rule.Call?.IsBuiltIn == true ? rule.Place : script.Place
                        )
                ),
            ],
            [
                .. body.Environment.Select(
                    (each, i) =>
                        new Assignment(each.Name, Words.Plain(forReal[count + i]), Words.Plain(forKey[count + i]))
                ),
            ]
        )
        {
            Mentions = [.. forReal.SelectMany(body.File.Surroundings.Tasks.Mentions)],
            Version = lists[4] is [] ? null : VersionOf(lists[4]),
            Fingerprints = [.. lists[3].SelectMany(FingerprintsFor)],
            Ignored = Words.Names(settings[0]),
            IsCached = !body.Has("cache") || Quantities.Truth(Setting("cache") ?? "", body.EntryOf("cache")),
            Pool = pool,
            Retries = Setting("retries") is { } retries
                ? Quantities.Count(retries, body.EntryOf("retries"), least: 0)
                : 0,
            Timeout = Setting("timeout") is { } timeout ? Quantities.Duration(timeout, body.EntryOf("timeout")) : null,
        };

        string? Setting(string key) =>
            settings[Array.IndexOf(Settings, key)].Trim() is not "" and var text && !Unknown.IsIn(text)
                ? Words.Plain(text)
                : null;
    }

    /// <summary>It may be asked for once the command has ended, when it is too late to wait for another.</summary>
    private IEnumerable<Fingerprint> FingerprintsFor(string patterns, int index)
    {
        var (_, script, place) = body.Fingerprints[index];
        return Words.Names(patterns).Select(pattern => new Fingerprint(pattern, ScriptFor, place));

        Eventual<string> ScriptFor(string input)
        {
            var scope = seen with { Automatics = seen.Automatics with { Inputs = [input] }, Demand = Demand.Tentative };
            return new(Unknown.Refused(scope.Of(script), place), text => ShellQuoting.Render($"{text}"));
        }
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
