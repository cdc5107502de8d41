namespace Incr.Build;

/// <summary>A command that has to run, and the step that waits for it.</summary>
/// <param name="step">The call of <see cref="RunTask"/>.</param>
/// <param name="command">What to run.</param>
/// <param name="inputs">The declared files, with the stamps they had when the key was made.</param>
/// <param name="readyAt">A moment by which all that the command waited for had ended.</param>
internal sealed class Job(Step step, Command command, (Fact File, Stamp Stamp)[] inputs, long readyAt)
{
    public Step Step => step;

    public Command Command => command;

    public (Fact File, Stamp Stamp)[] Inputs => inputs;

    public long ReadyAt => readyAt;

    public Promise Promise { get; } = new();

    public List<ClearedOutput> Cleared { get; } = [];

    public int Failures { get; set; }
}

internal readonly record struct MadeOutput(FileStatus Status, Reading Reading);

/// <summary>One run of a job, as the worker saw it.</summary>
internal sealed class Attempt(Job job)
{
    public Job Job => job;

    public CommandOutput Output { get; } = new();

    /// <summary>No file written during the run has an earlier timestamp.</summary>
    public long StartedAt { get; set; }

    public TimeSpan Duration { get; set; }

    public CommandFault? Fault { get; set; }

    /// <summary>One for each path in <see cref="Command.Written"/>.</summary>
    public List<MadeOutput> Made { get; } = [];

    /// <summary>What the depfile lists, relative to the project.</summary>
    public List<string> Discovered { get; set; } = [];
}
