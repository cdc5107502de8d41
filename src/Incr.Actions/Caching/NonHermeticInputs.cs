using System.Collections.Concurrent;

namespace Incr.Actions.Caching;

/// <summary>
/// What a command's outputs may hold that is in no key: the environment, the time and the project's path. Safe on any
/// thread.
/// </summary>
public sealed class NonHermeticInputs(BuildHost host)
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

    private readonly TextSearch anyTime = new(host.Disk, "__DATE__", "__TIME__", "__TIMESTAMP__"),
        filesTime = new(host.Disk, "__TIMESTAMP__");

    /// <summary>Nearly all commands have the same, and working it out was a fifth of the time of a restore.</summary>
    private readonly ConcurrentDictionary<Digest, Digest[]> environments = [];

    /// <summary>
    /// The project's path, and the one through a link by which it was entered: compilers record that.
    /// </summary>
    public byte[][] RootSpellings => field ??= Array.ConvertAll(SpellingsOfRoot(host), text => ByteText.Encode(text));

    public Digest Root =>
        RootSpellings.Skip(1).Aggregate(Digest.Of(RootSpellings[0]), (all, more) => all.With(Digest.Of(more)));

    /// <summary>
    /// Whether a compiler writes files beside its output that nobody knows of, and that a restore would leave stale.
    /// </summary>
    public static bool LeavesSideFiles(BuildAction action) =>
        action is { IsObserved: false, Outputs.Count: 1 } && SideFileFlags.Any(flag => Says(action, flag));

    /// <summary>Compressed sections hold the project's path where no search finds it.</summary>
    public static bool MayHideRoot(BuildAction action) => Says(action, " -gz") || Says(action, "-flto");

    /// <summary>
    /// An unknown program may put a variable's name together, so a restore needs them all as they were. A pure run
    /// rests on those that it could have read.
    /// </summary>
    public Digest EnvironmentOf(FinishedRun run) =>
        EnvironmentsThatFit(run.Action)[run.Classification!.Kind == RunKind.Pure ? 1 : 0];

    /// <returns>Last, that of a pure run.</returns>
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
            return
            [
                Digest.Of(string.Join('\0', counted)),
                Digest.Of(
                    "toolchain" + string.Join('\0', counted.Where(each => VariableRoles.IsOfToolchain(each.Key)))
                ),
            ];
        });
    }

    /// <summary>Whether a compile may have put the date or the time into its output.</summary>
    public bool MayHoldTime(FinishedRun run)
    {
        var declared = run.Inputs.Where(input => !input.IsTool).Select(input => input.Fact.Name);
        var observed = (run.Observation?.Inputs ?? [])
            .Where(input => input.Look.Aspect == PathAspect.Content)
            .Select(input => input.Look.Name);
        return MayHoldTime(
            run.Action,
            declared.Concat(observed).Where(FileTypes.IsPreprocessed).Union(run.Discovered)
        );
    }

    public bool MayHoldTime(BuildAction action, IEnumerable<string> sources)
    {
        // With this variable compilers take the time from it, and it is in the key. A file's own time is another
        // matter.
        var isFixed =
            host.Environment.ContainsKey(FixedTime) || action.Recipe.Environment.Any(each => each.Name == FixedTime);
        var macros = isFixed ? filesTime : anyTime;
        return action.Recipe.Scripts.Any(script => macros.IsIn(script.Text)) || sources.Any(macros.IsInFile);
    }

    private static string[] SpellingsOfRoot(BuildHost host) =>
        host.Environment.GetValueOrDefault("PWD") is ['/', _, ..] entered
        && Paths.Within(host.Disk.Root, entered) is null
        && Paths.Within(host.Disk.Root, host.Disk.Resolve(entered).Real) is not null
            ? [host.Disk.Root, entered]
            : [host.Disk.Root];

    private static bool Says(BuildAction action, string text) =>
        action.Recipe.Scripts.Any(script => script.Text.Contains(text));
}
