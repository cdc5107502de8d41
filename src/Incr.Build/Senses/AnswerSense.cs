namespace Incr.Build;

/// <summary>What a program printed and how it ended; or else why it could not be started.</summary>
public sealed record Answer(string Output, Exit Exit, IOException? Obstacle = null)
{
    internal Digest Digest => Digest.Of(Output).With(Digest.Of($"{Exit} {Obstacle?.Message}"));
}

/// <summary>
/// The answers to a Makefile's <c>$(shell)</c>. make runs an equal script again each time, so they are numbered; one
/// that ran while a witness was checked does not run again for the reading.
/// </summary>
internal sealed class AnswerSense(World world, Launcher launcher, Interruption interruption)
    : Sense((byte)SenseTag.Answer)
{
    private readonly Dictionary<string, Answer> answers = [];
    private readonly Dictionary<string, int> timesAsked = [];

    public override bool IsCostly => true;

    public override bool MayWrite => true;

    public Answer Ask(Step step, string folder, IReadOnlyList<string> words)
    {
        var question = string.Join('\0', words.Prepend(folder));
        var name = $"{timesAsked[question] = timesAsked.GetValueOrDefault(question) + 1}\0{question}";
        step.Observe(this[name]);
        return AnswerTo(name);
    }

    /// <summary>For a question that nothing is to rest on.</summary>
    public Answer Run(string folder, IReadOnlyList<string> words)
    {
        var output = new CommandOutput();
        var launch = new Launch("", words, folder, new Dictionary<string, string>()) { Streams = Streams.Diverted };
        try
        {
            var exit = launcher.RunWords(launch, command: null, output, interruption);
            return output.DroppedBytes == 0
                ? new Answer(output.TextOf(isError: false), exit)
                : throw new BuildException($"$(shell) printed more than the limit of {CommandOutput.Limit >> 20} MiB");
        }
        catch (IOException error)
        {
            return new Answer("", new Exit(Launcher.CannotStart), error);
        }
        finally
        {
            world.Forget();
        }
    }

    /// <summary>For a new build in the same process.</summary>
    public void Forget()
    {
        answers.Clear();
        timesAsked.Clear();
    }

    public override Reading Read(string name, Reading last) => new(AnswerTo(name).Digest);

    private Answer AnswerTo(string name) =>
        answers.TryGetValue(name, out var answer) ? answer
        : name.Split('\0') is [_, var folder, .. var words] ? answers[name] = Run(folder, words)
        : throw new ArgumentException("no question", nameof(name));
}
