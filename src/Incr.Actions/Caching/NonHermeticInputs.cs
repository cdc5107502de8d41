namespace Incr.Actions.Caching;

/// <summary>
/// The inputs that are in no key but may show in a command's outputs: the environment, the time and the project's path.
/// Safe on any thread.
/// </summary>
public sealed class NonHermeticInputs(BuildHost host, SharedReadings shared, Checkout checkout)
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
    private readonly ConcurrentDictionary<Digest, CountedVariables[]> environments = [];

    /// <summary>
    /// The project's real path, and any path through a link by which it was entered. Compilers record the latter.
    /// </summary>
    private byte[][] RootSpellings => field ??= Array.ConvertAll(SpellingsOfRoot(host), text => ByteText.Encode(text));

    /// <summary>The paths that bind an output to this checkout if it holds one.</summary>
    /// <param name="isMovable">
    /// Whether the key has a placeholder for the sources' folder, which then counts too.
    /// </param>
    public byte[][] PathsOfCheckout(bool isMovable) =>
        isMovable && checkout.Sources is { } sources ? [.. RootSpellings, ByteText.Encode(sources)] : RootSpellings;

    /// <summary>The value for <see cref="CachedRun.Root"/> of a run that is bound to this checkout.</summary>
    public Digest DigestOfCheckout(bool isMovable) =>
        PathsOfCheckout(isMovable).Select(path => Digest.Of(path)).Aggregate((all, more) => all.With(more));

    public bool FitsHere(CachedRun run) => run.Root == default || run.Root == DigestOfCheckout(run.IsMovable);

    /// <summary>
    /// Whether an unobserved compile writes files beside its output that a restore would leave stale.
    /// </summary>
    public static bool LeavesSideFiles(BuildAction action) =>
        action is { IsObserved: false, Outputs.Count: 1 } && SideFileFlags.Any(flag => ScriptsContain(action, flag));

    /// <summary>Whether the output has compressed sections, where a search cannot find the project's path.</summary>
    public static bool MayHideRoot(BuildAction action) =>
        ScriptsContain(action, " -gz") || ScriptsContain(action, "-flto");

    /// <summary>
    /// The variables to cache a run with. An unknown program may compute a variable's name, so all of them count. A
    /// pure run rests on those that it could have read, so only the toolchain's are added.
    /// </summary>
    public CountedVariables VariablesFor(BuildAction action, Classification? kind) =>
        CountedIn(action)[kind?.Kind == RunKind.Pure ? 1 : 0];

    /// <returns>The digest of the whole environment, and then that of the toolchain's variables alone.</returns>
    public Digest[] EnvironmentsThatFit(BuildAction action) => Array.ConvertAll(CountedIn(action), each => each.Digest);

    private CountedVariables[] CountedIn(BuildAction action)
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
            return [new(counted, prefix: ""), new(ofToolchain, prefix: "toolchain")];
        });
    }

    /// <returns>
    /// A clause that tells what may have put the date or the time into a compile's output; null if nothing has.
    /// </returns>
    public string? FindTime(FinishedRun run) => FindTime(run.Action, SourcesOf(run));

    /// <summary>
    /// Whether an object may depend on its source's absolute path without holding it, as by <c>sizeof __FILE__</c>.
    /// </summary>
    public bool MayComputeWithPath(FinishedRun run) =>
        SourcesOf(run)
            .Any(source =>
                !Paths.IsOfDistribution(source.Path)
                && (FileTypes.IsHeader(source.Path) ? shared.OwnPathAsOperand : shared.OwnPath).IsInFile(
                    source.Path,
                    source.Status
                )
            );

    /// <inheritdoc cref="FindTime(FinishedRun)"/>
    public string? FindTime(BuildAction action, IEnumerable<string> sources) =>
        FindTime(action, sources.Select(path => (path, (FileStatus?)null)));

    private string? FindTime(BuildAction action, IEnumerable<(string Path, FileStatus? Status)> sources)
    {
        var macros = MacrosFor(action);
        return action.Recipe.Scripts.Select(script => macros.FindIn(script.Text)).OfType<string>().FirstOrDefault()
                is { } macro
                ? $"its command names {macro}"
            : sources.FirstOrDefault(source => macros.IsInFile(source.Path, source.Status)).Path is { } path
                ? $"'{path}' names {macros.FindInFile(path)}"
            : null;
    }

    /// <summary>
    /// The sources and headers of a run. The status with which the command found one spares asking for it again.
    /// </summary>
    private static IEnumerable<(string Path, FileStatus? Status)> SourcesOf(FinishedRun run)
    {
        var declared = run
            .Inputs.Where(input => !input.IsTool)
            .Select(input => (Path: input.Fact.Name, Status: (FileStatus?)null));
        var read =
            from input in run.Observation?.Inputs ?? []
            where input.Query.Aspect == InputAspect.Content
            select (Path: input.Query.Name, Status: input.Use?.Before);
        return read.Concat(declared)
            .Where(source => FileTypes.IsPreprocessed(source.Path))
            .UnionBy(run.Discovered.Select(path => (Path: path, Status: (FileStatus?)null)), source => source.Path);
    }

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

/// <summary>The environment variables that must be equal for a cached run to fit.</summary>
public sealed class CountedVariables(List<KeyValuePair<string, string>> variables, string prefix)
{
    public Digest Digest { get; } = Digest.Of(prefix + string.Join('\0', variables));

    public Ingredient[] Ingredients =>
        field ??= [
            .. variables.Select(each => Ingredient.Of(MissKind.Variable, each.Key, Digest.Of($"={each.Value}"))),
        ];
}
