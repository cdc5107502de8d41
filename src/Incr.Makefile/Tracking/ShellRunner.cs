namespace Incr.Makefile.Tracking;

/// <summary>Runs the <c>$(shell)</c> calls of a Makefile, unobserved or with an observer.</summary>
internal sealed class ShellRunner(World world, Launcher launcher, Interruption interruption)
{
    private readonly ConcurrentDictionary<string, bool> printed = [];

    public ProbeAnswer Run(string folder, IReadOnlyList<string> words, IObserver? observer = null)
    {
        var output = new CommandOutput();
        var launch = new Launch("", words, folder, new Dictionary<string, string>())
        {
            Streams = Streams.Diverted,
            Observer = observer,
        };
        try
        {
            var answer = new ProbeAnswer(output, launcher.RunWords(launch, action: null, output, interruption));
            if (answer.IsTruncated)
                throw new BuildException($"$(shell) printed more than the limit of {CommandOutput.Limit >> 20} MiB");
            if (answer.Output.Trim() is { Length: >= Secrets.Shortest } text)
                printed.TryAdd(text, true);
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
}
