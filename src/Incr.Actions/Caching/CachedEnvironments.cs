namespace Incr.Actions.Caching;

/// <summary>The environment that counts for a cached run, though it is in no key. Safe on any thread.</summary>
public sealed class CachedEnvironments(BuildHost host)
{
    /// <summary>Nearly all commands share one environment, and hashing it takes a fifth of a restore.</summary>
    private readonly ConcurrentDictionary<Digest, (CountedVariables All, CountedVariables OfToolchain)> environments =
    [];

    /// <summary>
    /// The variables to cache a run with. An unknown program may compute a variable's name, so all of them count. A
    /// pure run rests on those that it could have read, so only the toolchain's are added.
    /// </summary>
    public CountedVariables VariablesFor(BuildAction action, Classification? kind) =>
        kind?.Kind == RunKind.Pure ? CountedIn(action).OfToolchain : CountedIn(action).All;

    /// <returns>The digest of the whole environment, and then that of the toolchain's variables alone.</returns>
    public Digest[] EnvironmentsThatFit(BuildAction action) =>
        [CountedIn(action).All.Digest, CountedIn(action).OfToolchain.Digest];

    private (CountedVariables All, CountedVariables OfToolchain) CountedIn(BuildAction action)
    {
        // A Makefile exports far more than its recipes use, so what it sets is not in their keys.
        var recipe = action.Recipe;
        var (set, unset) = action.Policy.KeysEnvironment ? ([], []) : (recipe.Environment, recipe.Unset);
        var changes = set.Select(each => $"{each.Name}={each.Value}").Concat(unset).Append("").Concat(recipe.Ignored);
        return environments.GetOrAdd(Digest.Of(string.Join('\0', changes)), _ =>
        {
            var counted = set.Select(each => KeyValuePair.Create(each.Name, each.Value))
                .UnionBy(host.Environment.ExceptBy(unset, each => each.Key), each => each.Key)
                .Where(each => !VariableRoles.IsIncidental(each.Key) && !recipe.Ignored.Contains(each.Key))
                .OrderBy(each => each.Key, StringComparer.Ordinal)
                .ToList();
            var ofToolchain = counted.FindAll(each => VariableRoles.IsOfToolchain(each.Key));
            return (new(counted, prefix: ""), new(ofToolchain, prefix: "toolchain"));
        });
    }
}

/// <summary>The environment variables that must be equal for a cached run to fit.</summary>
public sealed class CountedVariables(List<KeyValuePair<string, string>> variables, string prefix)
{
    public Digest Digest { get; } = Digest.Of(prefix + string.Join('\0', variables));

    public KeyComponent[] Components =>
        field ??= [
            .. variables.Select(each => KeyComponent.Of(MissKind.Variable, each.Key, Digest.Of($"={each.Value}"))),
        ];
}
