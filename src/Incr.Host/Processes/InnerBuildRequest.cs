namespace Incr.Host.Processes;

/// <summary>A build that a command asks for, and that this process can do in place of a new one.</summary>
/// <param name="Arguments">Starting with the name that incr is called by.</param>
/// <param name="Folder">The working folder, absolute.</param>
/// <param name="Environment">All the variables that the new process would have had.</param>
public sealed record InnerBuildRequest(
    IReadOnlyList<string> Arguments,
    string Folder,
    IReadOnlyDictionary<string, string> Environment,
    Interruption Stop
)
{
    /// <summary>The jobserver that the command was given, if any.</summary>
    public IJobSlots? Slots { get; init; }

    /// <summary>
    /// The descriptors that the command has chosen, as by <c>$(MAKE) &gt; log</c>; null if it has not.
    /// </summary>
    public StandardStreams? Redirected { get; init; }
}

/// <summary>The descriptors of a build's input, output and errors.</summary>
public sealed record StandardStreams(int Input = 0, int Output = 1, int Errors = 2)
{
    public int[] All => [Input, Output, Errors];
}
