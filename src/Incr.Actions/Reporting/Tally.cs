namespace Incr.Actions.Reporting;

/// <summary>What a build has done so far, in commands.</summary>
public sealed class Tally
{
    public int Ran { get; set; }

    public int Restored { get; set; }

    public int Failed { get; set; }

    /// <summary>In a dry run.</summary>
    public int Due { get; set; }

    public int UpToDate { get; set; }

    public Traffic Traffic { get; set; }

    /// <summary>Translated, whether or not they turn out to be due.</summary>
    public int Expected { get; set; }

    /// <summary>Of those, the ones whose result is in hand.</summary>
    public int Settled { get; set; }

    public int Done => Ran + Restored;

    public Progress Progress => new(Done + Failed, Math.Max(Done + Failed, Done + Expected - Settled));
}

public sealed record BuildResult(bool Succeeded, Tally Tally);
