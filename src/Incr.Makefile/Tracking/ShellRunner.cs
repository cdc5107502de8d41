namespace Incr.Makefile.Tracking;

/// <summary>Runs the <c>$(shell)</c> calls of a Makefile, unobserved or with an observer.</summary>
internal sealed class ShellRunner(World world, Launcher launcher, BuildHost host)
{
    private readonly ConcurrentDictionary<string, bool> printed = [];

    public ProbeAnswer Run(ShellCall call, IObserver? observer = null)
    {
        var output = new CommandOutput { Listener = observer is null ? null : PassOnError };
        var launch = new Launch("", call.Words, call.Folder, call.Environment.Set)
        {
            Unset = call.Environment.Unset,
            Streams = Streams.Diverted,
            Observer = observer,
            IsMirrored = observer is not null,
        };
        try
        {
            var answer = new ProbeAnswer(output, launcher.RunWords(launch, action: null, output, host.Interruption));
            if (answer.IsTruncated)
                throw new BuildException($"$(shell) printed more than the limit of {CommandOutput.Limit >> 20} MiB");
            NoteAnswer(call.Words, answer);
            return answer;
        }
        catch (IOException error)
        {
            return new ProbeAnswer("", new Exit(Launcher.CannotStart), error);
        }
        finally
        {
            world.Invalidate();
        }
    }

    /// <summary>Whether a text holds some call's output, which may be a password that never comes again.</summary>
    public bool HasPrintedPartOf(string text) => printed.Keys.Any(text.Contains);

    /// <summary>Notes what a call has printed, now or in the run whose record stands for it.</summary>
    public void NoteAnswer(IReadOnlyList<string> words, ProbeAnswer answer)
    {
        host.Secrets.NoteUsesIn(words[^1]);
        if (answer.Output.Trim() is { Length: >= Secrets.Shortest } text)
            printed.TryAdd(text, true);
    }

    private void PassOnError(CommandOutput.Piece piece)
    {
        if (piece.IsError)
            host.Report(new ProbePrinted(ByteText.Decode(piece.Bytes)));
    }
}
