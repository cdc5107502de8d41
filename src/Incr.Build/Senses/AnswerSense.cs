using System.Collections.Concurrent;

namespace Incr.Build;

/// <summary>What a program printed and how it ended; or else why it could not be started.</summary>
public sealed record Answer(string Output, Exit Exit, IOException? Obstacle = null)
{
    /// <summary>Whether it was seen to ask for the time or for random numbers.</summary>
    public bool UsesClock { get; init; }

    /// <summary>Whether it was seen to read a file that only its owner may.</summary>
    internal bool MayBeSecret { get; init; }

    /// <summary>Gives a digest of what it read; null if it was not observed.</summary>
    public Func<Digest>? Inputs { get; init; }

    internal Digest Digest => Digest.Of(Output).With(Digest.Of($"{Exit} {Obstacle?.Message}"));
}

/// <summary>
/// The answers to a Makefile's <c>$(shell)</c>. make runs an equal script again each time, so they are numbered; one
/// that ran while a witness was checked does not run again for the reading.
/// </summary>
internal sealed class AnswerSense(World world, Launcher launcher, Interruption interruption)
    : Sense((byte)SenseTag.Answer)
{
    /// <summary>
    /// Marks an answer that was seen to come from neither the clock nor a private file. The question is not observed
    /// again until its answer changes, since Kbuild asks hundreds in every build.
    /// </summary>
    private static readonly Stamp Ordinary = Stamp.Of(0, isSettled: true);

    private readonly Dictionary<string, (Answer Answer, Stamp Stamp)> answers = [];
    private readonly ConcurrentDictionary<string, bool> printed = [];
    private readonly Dictionary<string, int> timesAsked = [];

    /// <summary>Runs a question under observation; it gives null, and runs nothing, if that cannot be done.</summary>
    public Func<string, IReadOnlyList<string>, Answer?> TryObserve { get; set; } = (_, _) => null;

    public override bool IsCostly => true;

    public override bool MayWrite => true;

    public Answer Ask(Step step, string folder, IReadOnlyList<string> words)
    {
        var question = string.Join('\0', words.Prepend(folder));
        var name = $"{timesAsked[question] = timesAsked.GetValueOrDefault(question) + 1}\0{question}";
        step.Observe(this[name]);
        return AnswerTo(name, last: default).Answer;
    }

    /// <summary>For a question that nothing is to rest on.</summary>
    public Answer Run(string folder, IReadOnlyList<string> words, IObserver? observer)
    {
        var answer = Launch(folder, words, observer);
        if (answer.Output.Trim() is { Length: >= Secrets.Shortest } text)
            printed.TryAdd(text, true);
        return answer;
    }

    /// <summary>Whether a text holds what a call has printed, which may be a password that never comes again.</summary>
    public bool IsAnyIn(string text) => printed.Keys.Any(text.Contains);

    private Answer Launch(string folder, IReadOnlyList<string> words, IObserver? observer)
    {
        var output = new CommandOutput();
        var launch = new Launch("", words, folder, new Dictionary<string, string>())
        {
            Streams = Streams.Diverted,
            Observer = observer,
        };
        try
        {
            var exit = launcher.RunWords(launch, action: null, output, interruption);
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
            world.Invalidate();
        }
    }

    /// <summary>For a new build in the same process.</summary>
    public void Forget()
    {
        answers.Clear();
        timesAsked.Clear();
    }

    public override Reading Read(string name, Reading last) =>
        AnswerTo(name, last) is var (answer, stamp) ? new(answer.Digest, stamp) : default;

    private (Answer Answer, Stamp Stamp) AnswerTo(string name, Reading last)
    {
        if (answers.TryGetValue(name, out var known))
            return known;

        var (folder, words) = (name.Split('\0')[1], name.Split('\0')[2..]);
        var observed = last.Stamp == Ordinary ? null : TryObserve(folder, words);
        var answer = observed ?? Run(folder, words, observer: null);
        var isOrdinary = observed is null
            ? last.Stamp == Ordinary && last.Digest == answer.Digest
            : !answer.UsesClock && !answer.MayBeSecret;
        return answers[name] = (answer, isOrdinary ? Ordinary : default);
    }
}
