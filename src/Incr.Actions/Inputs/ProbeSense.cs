namespace Incr.Actions.Inputs;

/// <summary>When a probe ran, by the file system's clock.</summary>
/// <param name="Start">No file that the probe wrote has an earlier time.</param>
/// <param name="End">No file that the probe wrote has a later time.</param>
/// <param name="Epoch">The world's first epoch after the probe. Readings from earlier epochs may be stale.</param>
public readonly record struct ProbeRun(long Start, long End, int Epoch);

/// <summary>
/// What a probe prints: a command that runs while rules are read, as with <c>$(shell)</c>. Each question runs once in
/// a build, so one that ran while a witness was checked does not run again when the rules ask it.
/// </summary>
/// <param name="run">Runs a question in the front end's way, given its last reading.</param>
public sealed class ProbeSense(World world, IFileClock clock, Func<string[], Reading, (ProbeAnswer, Reading)> run)
    : Sense((byte)SenseTag.Probe)
{
    private readonly Dictionary<string, (ProbeAnswer Answer, Reading Reading)> answers = [];

    public List<ProbeRun> Runs { get; } = [];

    public override bool IsCostly => true;

    public override bool MayWrite => true;

    /// <summary>Answers a question, and makes the step rest on the answer.</summary>
    public ProbeAnswer Ask(Step step, params IEnumerable<string> question)
    {
        var name = string.Join('\0', question);
        step.Observe(this[name]);
        return AnswerTo(name, last: default).Answer;
    }

    /// <summary>
    /// If every probe so far was idle, has a step rest on what they looked at, and no longer on their answers.
    /// Otherwise they must be asked again in their order, since one may read what another has written and a third has
    /// removed.
    /// </summary>
    public void RestOnFactsIfIdle(Step step)
    {
        if (Runs is not [])
            return;
        foreach (var (name, (answer, _)) in answers)
            step.Replace(this[name], answer.Facts!);
    }

    /// <summary>Has each question run again when it is next asked.</summary>
    /// <returns>The questions that had run, in order.</returns>
    public List<Subject> StartRound()
    {
        var ran = answers.Keys.Select(name => this[name]).ToList();
        answers.Clear();
        Runs.Clear();
        return ran;
    }

    public override Reading Read(string name, Reading last) => AnswerTo(name, last).Reading;

    private (ProbeAnswer Answer, Reading Reading) AnswerTo(string name, Reading last)
    {
        if (answers.TryGetValue(name, out var known))
            return known;

        var start = clock.Floor;
        answers[name] = run(name.Split('\0'), last);
        if (answers[name].Answer.Facts is not null)
            return answers[name];

        // Probes are known to write files, such as a header with the version.
        world.Invalidate();
        Runs.Add(new ProbeRun(start, clock.Now, world.Epoch));
        return answers[name];
    }
}
