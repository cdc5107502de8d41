namespace Incr.Actions.Caching;

/// <summary>
/// Decides whether a result depends on the checkout's path, and so must not be restored in another. Safe on any thread.
/// </summary>
public sealed partial class CheckoutBinding(BuildHost host, SharedReadings shared, Checkout checkout)
{
    /// <summary>
    /// The project's real path, and any path through a link by which it was entered. Compilers record the latter.
    /// </summary>
    private byte[][] RootSpellings => field ??= Array.ConvertAll(SpellingsOfRoot(host), text => ByteText.Encode(text));

    /// <summary>The options for compressed sections, in which a search cannot find the path.</summary>
    [GeneratedRegex(" -gz|-flto|compress-debug")]
    private static partial Regex Compresses { get; }

    /// <summary>A flag such as <c>-ffile-prefix-map=$(pwd)=.</c> asks for the folder only to keep it out.</summary>
    [GeneratedRegex($@"{PrefixMaps.Flag}[^=]*=")]
    private static partial Regex PrefixMap { get; }

    /// <summary>The paths that bind an output to this checkout if it holds one.</summary>
    /// <param name="hasPlaceholders">
    /// Whether the key has a placeholder for the sources' folder, which then counts too.
    /// </param>
    public byte[][] PathsOfCheckout(bool hasPlaceholders) =>
        hasPlaceholders && checkout.Sources is { } sources
            ? [.. RootSpellings, ByteText.Encode(sources)]
            : RootSpellings;

    /// <summary>The value for <see cref="CachedRun.Root"/> of a run that is bound to this checkout.</summary>
    public Digest DigestOfCheckout(bool hasPlaceholders) =>
        PathsOfCheckout(hasPlaceholders).Select(path => Digest.Of(path)).Aggregate((all, more) => all.With(more));

    public bool FitsHere(CachedRun run) => run.Root == default || run.Root == DigestOfCheckout(run.HasPlaceholders);

    /// <summary>Whether outputs in which the path was not found may still differ in another checkout.</summary>
    public bool MayDependOnPath(FinishedRun run, CacheKey key) =>
        run.Action.Recipe.Scripts.Any(script =>
            Compresses.IsMatch(script.Text) || shared.WorkingFolder.IsIn(PrefixMap.Replace(script.Text, ""))
        )
        || run.Observation?.Code.Any(path => ProjectPaths.IsWithin(path) && shared.WorkingFolder.IsInFile(path)) == true
        || (key.HasPlaceholders && !UsesPathOnlyForFiles(run));

    private static string[] SpellingsOfRoot(BuildHost host) =>
        host.Environment.GetValueOrDefault("PWD") is ['/', _, ..] entered
        && Paths.Within(host.Disk.Root, entered) is null
        && Paths.Within(host.Disk.Root, host.Disk.Resolve(entered).Real) is not null
            ? [host.Disk.Root, entered]
            : [host.Disk.Root];

    /// <summary>
    /// Whether a command that spells the path uses it only to name files. A compiler may fold <c>__FILE__</c> into a
    /// length or into instructions. A path that leaves the sources by <c>..</c> is recorded as an absolute one, and
    /// would not move with them.
    /// </summary>
    private bool UsesPathOnlyForFiles(FinishedRun run) =>
        run is { Classification: { Kind: RunKind.Pure, IsCompile: true }, Observation: { HasLeftProject: false } seen }
        && !seen.FoldersLeft.Contains(checkout.Sources ?? "")
        && !run.Action.Recipe.Scripts.Any(script => shared.OwnPath.IsIn(script.Text))
        && !run.Sources.Any(source =>
            !Paths.IsOfDistribution(source.Path) && shared.OwnPath.IsInFile(source.Path, source.Status)
        );
}
