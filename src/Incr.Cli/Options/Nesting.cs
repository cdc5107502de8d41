using System.Globalization;

namespace Incr.Cli.Options;

/// <summary>What a build from a Makefile tells the builds that its recipes start, besides what make would.</summary>
internal static class Nesting
{
    private const string FlagsName = "INCR_FLAGS",
        ProjectName = "INCR_PROJECT",
        TopName = "INCR_TOP",
        FamilyName = "INCR_FAMILY",
        BeganName = "INCR_BEGAN",
        WatchName = "INCR_WATCH";

    private static readonly long OwnFamily = Random.Shared.NextInt64();

    /// <returns>What <see cref="BuildEntry.Family"/> is for a build of this project.</returns>
    public static (long Family, bool IsInner) FamilyIn(
        string project,
        IReadOnlyDictionary<string, string> environment
    ) =>
        Project(environment) == project
        && long.TryParse(environment.GetValueOrDefault(FamilyName), CultureInfo.InvariantCulture, out var family)
            ? (family, true)
            : (OwnFamily, false);

    /// <summary>
    /// An inner survey's environment as a build would have it. A <c>$(shell $(MAKE) ...)</c> in its rules is to give
    /// its
    /// real answer, and be neither a survey nor a dry run.
    /// </summary>
    public static Dictionary<string, string> OutsideSurvey(IReadOnlyDictionary<string, string> environment)
    {
        var plain = environment.Where(each => each.Key != InnerSurvey.Variable).ToDictionary();
        if (
            plain.GetValueOrDefault("MAKEFLAGS")?.Split(' ', 2) is [var letters, .. var rest]
            && letters.All(char.IsAsciiLetter)
        )
        {
            plain["MAKEFLAGS"] = string.Join(' ', [letters.Replace("n", ""), .. rest]);
        }

        return plain;
    }

    public static Arguments InheritedFlags(IReadOnlyDictionary<string, string> environment) =>
        Arguments.Parse(
            environment
                .GetValueOrDefault(FlagsName, "")
                .Split(' ')
                .Where(word => word.StartsWith("--", StringComparison.Ordinal)),
            OwnFlags.Inherited,
            isLenient: true
        );

    public static string? Project(IReadOnlyDictionary<string, string> environment) =>
        environment.GetValueOrDefault(ProjectName);

    /// <returns>The project of the outermost build from a Makefile; null unless this is an inner build.</returns>
    public static string? Top(IReadOnlyDictionary<string, string> environment) =>
        environment.GetValueOrDefault(TopName) is ['/', ..] top ? top : null;

    public static bool IsWatched(IReadOnlyDictionary<string, string> environment) =>
        environment.GetValueOrDefault(WatchName, "") != "";

    /// <summary>Gives an invocation what it inherits from a build above, and what it hands on.</summary>
    public static Invocation Place(Invocation invocation, Request request)
    {
        var (given, handedOn) = (request.Arguments, new Dictionary<string, string>());
        var flags = OwnFlags
            .Inherited.Where(given.Has)
            .Select(flag => flag.Takes == Takes.Nothing ? flag.Name : $"{flag.Name}={given.Last(flag)}");
        if (string.Join(' ', flags) is not "" and var spelled)
            handedOn[FlagsName] = spelled;

        // A build that cannot write its store says so too, or each of its inner builds would leave one.
        var (disk, environment) = (invocation.Disk, invocation.Environment);
        if (!invocation.GoesByTimes || !(ProgramName.IsMake || given.Has(OwnFlags.Times)))
            handedOn[TopName] = Top(environment) ?? disk.Root;
        if (invocation.GoesByTimes)
            return invocation with { ForInnerBuilds = handedOn };

        var beganAt = long.TryParse(
            environment.GetValueOrDefault(BeganName),
            CultureInfo.InvariantCulture,
            out var time
        )
            ? time
            : disk.Clock.Now - disk.Clock.Offset.Most;
        var watcher =
            request.Mode == Mode.Watch ? $"{Environment.ProcessId}"
            : Project(environment) == disk.Root ? environment.GetValueOrDefault(WatchName, "")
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
}
