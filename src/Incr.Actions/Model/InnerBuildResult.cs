namespace Incr.Actions.Model;

/// <summary>Does in this process the builds that recipes start. Safe on any thread.</summary>
public interface IInnerBuildRunner
{
    /// <summary>Whether a command starts this very incr.</summary>
    /// <param name="locate">Finds a program as the command would; null if it is not there.</param>
    bool IsCalledBy(IReadOnlyList<string> words, Func<string, string?> locate);

    /// <returns>Null if the request is one that takes a process of its own, as <c>--watch</c> does.</returns>
    InnerBuildResult? Run(InnerBuildRequest request);
}

/// <summary>What an inner build that ran in this process leaves to the recipe that started it.</summary>
public sealed record InnerBuildResult(int ExitCode)
{
    /// <summary>The inner build's project, to which the names in its facts are relative.</summary>
    public string Root { get; init; } = "";

    /// <summary>Whether a process of incr asked for it. Otherwise the recipe's line was not run at all.</summary>
    public bool WasHandedOver { get; init; }

    /// <summary>The inner build's <c>PATH</c>, on which its facts about tools rest.</summary>
    public string SearchPath { get; init; } = "";

    /// <summary>All that its goals rest on; none if it has no witness.</summary>
    public List<PlainFact> Facts { get; init; } = [];

    /// <summary>
    /// What the same request would print, and all that it would do, for as long as the facts hold. Null if it would
    /// have to run a command.
    /// </summary>
    public IReadOnlyList<CommandOutput.Piece>? WhenIdle { get; init; }

    /// <summary>Under <c>--why</c>, whether it has named anything that would run.</summary>
    public bool HasWorkDue { get; init; } = true;
}
