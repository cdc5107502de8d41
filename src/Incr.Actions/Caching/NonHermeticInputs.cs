namespace Incr.Actions.Caching;

/// <summary>
/// The inputs that are in no key but may show in a command's outputs: the environment, the time and the project's path.
/// Safe on any thread.
/// </summary>
public sealed class NonHermeticInputs(BuildHost host, SharedReadings shared)
{
    private const string FixedTime = "SOURCE_DATE_EPOCH";

    private static readonly string[] SideFileFlags =
    [
        "--coverage",
        "-ftest-coverage",
        "-gsplit-dwarf",
        "-save-temps",
        "-fstack-usage",
    ];

    /// <summary>Nearly all commands share one environment, and hashing it takes a fifth of a restore.</summary>
    private readonly ConcurrentDictionary<Digest, Digest[]> environments = [];

    /// <summary>
    /// The project's real path, and any path through a link by which it was entered. Compilers record the latter.
    /// </summary>
    public byte[][] RootSpellings => field ??= Array.ConvertAll(SpellingsOfRoot(host), text => ByteText.Encode(text));

    public Digest Root =>
        RootSpellings.Skip(1).Aggregate(Digest.Of(RootSpellings[0]), (all, more) => all.With(Digest.Of(more)));

    /// <summary>
    /// Whether an unobserved compile writes files beside its output that a restore would leave stale.
    /// </summary>
    public static bool LeavesSideFiles(BuildAction action) =>
        action is { IsObserved: false, Outputs.Count: 1 } && SideFileFlags.Any(flag => ScriptsContain(action, flag));

    /// <summary>Whether the output has compressed sections, where a search cannot find the project's path.</summary>
    public static bool MayHideRoot(BuildAction action) =>
        ScriptsContain(action, " -gz") || ScriptsContain(action, "-flto");

    /// <summary>
    /// The digest of the environment to cache a run with. An unknown program may compute a variable's name, so all
    /// variables count. A pure run rests on those that it could have read, so only the toolchain's are added.
    /// </summary>
    public Digest EnvironmentOf(FinishedRun run) =>
        EnvironmentsThatFit(run.Action)[run.Classification!.Kind == RunKind.Pure ? 1 : 0];

    /// <returns>The digest of the whole environment, and then that of the toolchain's variables alone.</returns>
    public Digest[] EnvironmentsThatFit(BuildAction action)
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
            var ofToolchain = counted.Where(each => VariableRoles.IsOfToolchain(each.Key));
            return [Digest.Of(string.Join('\0', counted)), Digest.Of("toolchain" + string.Join('\0', ofToolchain))];
        });
    }

    /// <summary>Whether a compile may have put the date or the time into its output.</summary>
    public bool MayHoldTime(FinishedRun run)
    {
        var declared = run.Inputs.Where(input => !input.IsTool).Select(input => input.Fact.Name);
        var read = run.Observation?.Inputs.FindAll(input => input.Query.Aspect == InputAspect.Content) ?? [];
        var sources = declared.Concat(read.Select(input => input.Query.Name)).Where(FileTypes.IsPreprocessed);

        // The status with which the command found a file spares asking for it again.
        var found = read.Where(input => input.Use is not null)
            .DistinctBy(input => input.Query.Name)
            .ToDictionary(input => input.Query.Name, input => input.Use!);
        var macros = MacrosFor(run.Action);
        return MayHoldTime(run.Action, sources: [])
            || sources.Union(run.Discovered).Any(path => macros.IsInFile(path, found.GetValueOrDefault(path)?.Before));
    }

    public bool MayHoldTime(BuildAction action, IEnumerable<string> sources) =>
        MacrosFor(action) is var macros
        && (
            action.Recipe.Scripts.Any(script => macros.IsIn(script.Text)) || sources.Any(path => macros.IsInFile(path))
        );

    /// <summary>SOURCE_DATE_EPOCH fixes __DATE__ and __TIME__, and is in the key.</summary>
    private TextSearch MacrosFor(BuildAction action) =>
        host.Environment.ContainsKey(FixedTime) || action.Recipe.Environment.Any(each => each.Name == FixedTime)
            ? shared.FilesTime
            : shared.AnyTime;

    private static string[] SpellingsOfRoot(BuildHost host) =>
        host.Environment.GetValueOrDefault("PWD") is ['/', _, ..] entered
        && Paths.Within(host.Disk.Root, entered) is null
        && Paths.Within(host.Disk.Root, host.Disk.Resolve(entered).Real) is not null
            ? [host.Disk.Root, entered]
            : [host.Disk.Root];

    private static bool ScriptsContain(BuildAction action, string text) =>
        action.Recipe.Scripts.Any(script => script.Text.Contains(text));
}
