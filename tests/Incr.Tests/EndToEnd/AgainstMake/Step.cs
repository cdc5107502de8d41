namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>One event in a history. Any of them can be left out, which is how a failing history is reduced.</summary>
internal abstract record Step;

/// <summary>Edits a source, a recipe or a flag. Every setting starts as 0.</summary>
internal sealed record Set(string Setting, int Value) : Step
{
    public override string ToString() => $"set «{Setting}» to {Value}";
}

internal sealed record Touch(string Path) : Step
{
    public override string ToString() => $"touch {Path}";
}

internal sealed record Remove(string Path) : Step
{
    public override string ToString() => $"rm -f {Path}";
}

/// <summary>
/// Appends a line to an output. An object with such a tail can still be linked. An empty stamp is left alone, since its
/// recipe only touches it and would keep the line for good.
/// </summary>
internal sealed record HandEdit(string Path, string Line) : Step
{
    public override string ToString() => $"test -s {Path} && echo {Line} >> {Path}";
}

/// <summary>In one build, a recipe stops halfway: it fails, or sends SIGKILL to the build's process group.</summary>
internal sealed record Fault(Rule Rule, bool Kills);

/// <param name="Program">make or incr.</param>
/// <param name="Goal">A target, or <c>all</c>.</param>
internal sealed record BuildStep(string Program, string Goal = "all") : Step
{
    public bool IsParallel { get; init; }

    public bool KeepsGoing { get; init; }

    public Fault? Fault { get; init; }

    public string Command => $"{Program}{(IsParallel ? " -j3" : "")}{(KeepsGoing ? " -k" : "")} {Goal}";

    public override string ToString() =>
        Fault is null ? Command : $"{Command}    # {Fault.Rule.Target} {(Fault.Kills ? "kills the build" : "fails")}";
}
