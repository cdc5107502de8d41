namespace Incr.Platform.Linux;

/// <summary>The standard streams of one program: the build's own, or channels through which it is heard.</summary>
internal sealed class ChildStreams : IDisposable
{
    private readonly Launch launch;
    private readonly LinuxTerminal terminal;
    private readonly OutputChannel? output;
    private readonly OutputChannel? errors;

    public ChildStreams(Launch launch, LinuxTerminal terminal)
    {
        (this.launch, this.terminal) = (launch, terminal);
        var isShown = launch.Streams is Streams.Shown or Streams.CapturedWithInput;
        output =
            launch.Streams != Streams.Inherited ? OutputChannel.Pipe(isError: false)
            : launch.IsMirrored ? Mirror(isError: false)
            : null;
        errors = launch.Streams switch
        {
            Streams.Inherited when terminal.StreamsAreOneFile => null,
            Streams.Inherited or Streams.Diverted => launch.IsMirrored ? Mirror(isError: true) : null,
            _ when isShown && terminal.WantsColour => OutputChannel.TerminalOrPipe(terminal.Width, isError: true),
            _ when isShown && terminal.StreamsAreOneFile => null,
            _ => OutputChannel.Pipe(isError: true),
        };
    }

    /// <summary>Whether the program gets the build's standard input.</summary>
    public bool HasInput => launch.FollowsMake || launch.Streams is not (Streams.Shown or Streams.Captured);

    public OutputChannel[] Channels => field ??= [.. new[] { output, errors }.OfType<OutputChannel>()];

    /// <summary>
    /// The descriptors by which the program reaches the build's own three streams. Negative for one that is collected.
    /// </summary>
    public int[] StandardDescriptors =>
        launch.Streams == Streams.Inherited ? [terminal.Streams.Input, Output, Errors] : [-1, -1, -1];

    private int Output => output?.WriteEnd ?? terminal.Streams.Output;

    private int Errors =>
        (errors ?? (launch.Streams == Streams.Diverted ? null : output))?.WriteEnd ?? terminal.Streams.Errors;

    public void Connect(Spawn spawn) => spawn.Connect(HasInput ? terminal.Streams.Input : null, Output, Errors);

    public void CloseWriteEnds() => Array.ForEach(Channels, channel => channel.CloseWriteEnd());

    public void Drain(CommandOutput into) => Array.ForEach(Channels, channel => channel.Drain(into));

    /// <summary>
    /// What a <c>$(shell)</c> leaves running has no say in its answer, so only its errors are passed on.
    /// </summary>
    public void ForwardLaterOutput()
    {
        errors?.ForwardLaterOutput(terminal);
        if (launch.Streams != Streams.Diverted)
            output?.ForwardLaterOutput(terminal);
    }

    public void Dispose() => Array.ForEach(Channels, channel => channel.Dispose());

    private OutputChannel Mirror(bool isError)
    {
        var channel = terminal.IsTerminal(isError)
            ? OutputChannel.TerminalOrPipe(terminal.Width, isError)
            : OutputChannel.Pipe(isError);
        channel.IsUnwanted = () => terminal.HasFailed(isError);
        return channel;
    }
}
