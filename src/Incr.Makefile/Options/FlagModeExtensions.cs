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

/// <summary>Reads the modes that make's flags select.</summary>
internal static class FlagModeExtensions
{
    public static DryRunMode GetDryRunMode(this Arguments flags) =>
        flags.Has(Flags.Touch) ? DryRunMode.Touch
        : flags.Has(Flags.Question) ? DryRunMode.Ask
        : flags.Has(Flags.DryRun) ? DryRunMode.Print
        : DryRunMode.None;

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
