namespace Incr.Actions.Reporting;

/// <summary>How many commands a build has run, restored, failed or skipped so far.</summary>
public sealed class BuildCounts
{
    public int Ran { get; set; }

    public int Restored { get; set; }

    public int Failed { get; set; }

    /// <summary>The commands that a dry run found due.</summary>
    public int Due { get; set; }

    public int UpToDate { get; set; }

    public RemoteTraffic Traffic { get; set; }

    public HeldBack[] Held { get; set; } = [];

    /// <summary>The actions that the front end has described, whether or not they turn out to be due.</summary>
    public int Expected { get; set; }

    /// <summary>How many of the <see cref="Expected"/> actions have their result.</summary>
    public int Settled { get; set; }

    public int Done => Ran + Restored;

    public Progress Progress => new(Done + Failed, Math.Max(Done + Failed, Done + Expected - Settled));
}

public sealed record BuildResult(bool Succeeded, BuildCounts Counts);
