namespace Incr.Makefile.Options;

/// <summary>What is done instead of running a recipe: nothing else, or <c>-n</c>, <c>-q</c> or <c>-t</c>.</summary>
internal enum DryRunMode
{
    None,
    Print,
    Ask,
    Touch,
}

/// <summary>How much output <c>-O</c> keeps together.</summary>
internal enum SyncUnit
{
    None,
    Line,
    Target,

    /// <summary>A target's output, with that of the builds that it starts.</summary>
    Recursion,
}

/// <summary>What <c>-d</c>, <c>--debug</c> and <c>--trace</c> ask to be told.</summary>
[Flags]
internal enum DebugTopics
{
    None = 0,

    /// <summary>Each target that is looked at, and whether it is due.</summary>
    Targets = 1,
    Jobs = 2,

    /// <summary>Each line of a recipe, even a silent one.</summary>
    Lines = 4,

    /// <summary>Why each recipe runs.</summary>
    Reasons = 8,
    All = Targets | Jobs | Lines | Reasons,
}

/// <summary>Reads the modes that make's flags select.</summary>
internal static class FlagModeExtensions
{
    public static DryRunMode GetDryRunMode(this Arguments flags) =>
        flags.Has(Flags.Touch) ? DryRunMode.Touch
        : flags.Has(Flags.Question) ? DryRunMode.Ask
        : flags.Has(Flags.DryRun) ? DryRunMode.Print
        : DryRunMode.None;

    /// <summary>Only the first letter of a level counts, and <c>n</c> takes back the levels before it.</summary>
    public static DebugTopics GetDebugTopics(this Arguments flags)
    {
        var topics = flags.Has(Flags.DebugAll) ? DebugTopics.All : DebugTopics.None;
        foreach (var level in flags.All(Flags.Debug).SelectMany(levels => levels.Split(',', ' ')))
        {
            topics = char.ToLowerInvariant(level.FirstOrDefault('b')) switch
            {
                'n' => DebugTopics.None,
                'a' => DebugTopics.All,
                'b' or 'v' or 'i' or 'm' => topics | DebugTopics.Targets,
                'j' => topics | DebugTopics.Jobs,
                'p' => topics | DebugTopics.Lines,
                'w' => topics | DebugTopics.Reasons,
                _ => throw new MakefileException($"unknown debug level specification '{level}'"),
            };
        }

        return flags.Has(Flags.Trace) ? topics | DebugTopics.Lines | DebugTopics.Reasons : topics;
    }

    /// <summary>The unit for <c>-O</c>. With one job at a time there is nothing to keep apart.</summary>
    public static SyncUnit GetSyncUnit(this Arguments flags, int? jobs)
    {
        var unit = flags.Last(Flags.OutputSync) switch
        {
            null or "none" => SyncUnit.None,
            "line" => SyncUnit.Line,
            "" or "target" => SyncUnit.Target,
            "recurse" => SyncUnit.Recursion,
            var other => throw new MakefileException(
                $"unknown output-sync type '{other}'",
                remedy: "use line, target, recurse or none"
            ),
        };
        return jobs == 1 ? SyncUnit.None : unit;
    }
}
