namespace Incr.Cli.Options;

/// <summary>
/// The environment variables by which a Makefile's build tells the builds that its recipes start what <c>MAKEFLAGS</c>
/// cannot: the project, the outermost project, the family, the start time and the watching process.
/// </summary>
internal static class NestedBuilds
{
    private const string ProjectName = "INCR_PROJECT",
        TopName = "INCR_TOP",
        FamilyName = "INCR_FAMILY",
        BeganName = "INCR_BEGAN",
        WatchName = "INCR_WATCH";

    private static readonly long OwnFamily = Random.Shared.NextInt64();

    /// <returns>The build's <see cref="BuildEntry.Family"/>, and whether an outer build handed it down.</returns>
    public static (long Family, bool IsInner) FamilyIn(string root, IReadOnlyDictionary<string, string> environment) =>
        OuterProject(environment) == root && Number(environment, FamilyName) is { } family
            ? (family, true)
            : (OwnFamily, false);

    /// <summary>
    /// Removes the survey's variable and <c>-n</c> from an inner survey's environment. A <c>$(shell $(MAKE) ...)</c> in
    /// its rules must give its real answer, and be neither a survey nor a dry run.
    /// </summary>
    public static Dictionary<string, string> OutsideSurvey(IReadOnlyDictionary<string, string> environment)
    {
        var plain = environment.Where(each => each.Key != InnerSurvey.Variable).ToDictionary();
        if (plain.TryGetValue("MAKEFLAGS", out var flags))
            plain["MAKEFLAGS"] = MakeFlags.WithoutDryRun(flags);
        return plain;
    }

    /// <summary>The project of the build that started this one; null if there is none, or it keeps no store.</summary>
    public static string? OuterProject(IReadOnlyDictionary<string, string> environment) =>
        environment.GetValueOrDefault(ProjectName);

    /// <returns>The project of the outermost build from a Makefile; null unless this is an inner build.</returns>
    public static string? OutermostProject(IReadOnlyDictionary<string, string> environment) =>
        environment.GetValueOrDefault(TopName) is ['/', ..] top ? top : null;

    public static bool IsWatched(IReadOnlyDictionary<string, string> environment) =>
        environment.GetValueOrDefault(WatchName, "") != "";

    /// <summary>
    /// Adds to an invocation what it inherits from an outer build, and the variables for its inner builds.
    /// </summary>
    public static Invocation Apply(Invocation invocation, Request request)
    {
        var handedOn = new Dictionary<string, string>();
        if (request.Options?.ForInnerBuilds is [_, ..] options)
            handedOn[GivenOptions.Variable] = options;

        // A build that cannot write its store names the top too, or each inner build would create its own store.
        var (disk, environment) = (invocation.Disk, invocation.Environment);
        if (!invocation.GoesByTimes || !(request.Program.IsMake || request.AsksForTimes))
            handedOn[TopName] = OutermostProject(environment) ?? disk.Root;
        if (invocation.GoesByTimes)
            return invocation with { ForInnerBuilds = handedOn };

        var beganAt = Number(environment, BeganName) ?? disk.Clock.Now - disk.Clock.Offset.Most;
        var watcher =
            request.Mode == Mode.Watch ? $"{Environment.ProcessId}"
            : OuterProject(environment) == disk.Root ? environment.GetValueOrDefault(WatchName, "")
            : "";
        (handedOn[ProjectName], handedOn[WatchName]) = (disk.Root, watcher);
        handedOn[FamilyName] = $"{FamilyIn(disk.Root, environment).Family}";

        // Each round of a watch is a build of its own.
        if (request.Mode != Mode.Watch)
            handedOn[BeganName] = $"{beganAt}";
        return invocation with
        {
            ForInnerBuilds = handedOn,
            BeganAt = request.Mode == Mode.Watch ? long.MaxValue : beganAt,
            WatchFolder =
                watcher != "" && watcher.All(char.IsAsciiDigit) ? $"{disk.StoreFolder}/watching/{watcher}" : null,
        };
    }

    private static long? Number(IReadOnlyDictionary<string, string> environment, string name) =>
        long.TryParse(environment.GetValueOrDefault(name), CultureInfo.InvariantCulture, out var number)
            ? number
            : null;
}
