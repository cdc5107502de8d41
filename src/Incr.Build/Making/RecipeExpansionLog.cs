namespace Incr.Build;

/// <summary>
/// What goes into a recipe that is due while it is expanded for real, besides the text that it was judged by.
/// </summary>
public sealed class RecipeExpansionLog
{
    private readonly Session session;
    private readonly ProbeTask task;
    private readonly Step step;
    private readonly RecipeOutline work;
    private readonly List<(RecipeProbe Probe, string? Export)> probes = [];
    private readonly HashSet<string> written = [];
    private string? log;

    internal RecipeExpansionLog(Session session, ProbeTask task, Step step, RecipeOutline work) =>
        (this.session, this.task, this.step, this.work) = (session, task, step, work);

    /// <summary>
    /// The exported variable that is being expanded, if one is. Few recipes read it, so it may not count.
    /// </summary>
    public string? Export { get; set; }

    /// <summary>Stands for the answers that are in the recipe's environment, and so in no text.</summary>
    internal Digest ExportedAnswers { get; private set; }

    /// <summary>Once the recipe has run: the calls whose answers it could have used.</summary>
    internal RecordedProbe[] Used { get; private set; } = [];

    /// <inheritdoc cref="RunResult.Given"/>
    internal string[] Given { get; private set; } = [];

    /// <summary>For <c>$(file)</c>. A response file is emptied first, and a log is not.</summary>
    internal void NoteWrite(string path, bool appends)
    {
        if (written.Add(path) && appends)
            log ??= path;
    }

    internal Answer Ask(string folder, IReadOnlyList<string> words)
    {
        var (answer, probe) = task.Ask(step, folder, words);
        if (probe is not null)
            probes.Add((probe, Export));
        if (Export is not null)
            ExportedAnswers = ExportedAnswers.With(answer.Digest);
        return answer;
    }

    /// <summary>Once the recipe has succeeded: settles what of all this counts, and so the kind of its run.</summary>
    internal void Conclude(Attempt attempt)
    {
        var texts = work.Outline.Select(script => script.KeyText).ToList();
        var read = new Lazy<HashSet<string>>(() =>
            [
                .. texts.SelectMany(ScriptOutline.VariablesIn),
                .. KeyBuilder.CompilerVariables,
                .. session.Observed.VariablesReadBy(attempt),
            ]
        );
        var used = probes
            .Where(each => each.Export is null || read.Value.Contains(each.Export))
            .Select(each => each.Probe)
            .ToList();
        var holdsTime =
            texts.Exists(ClockText.IsIn)
            || work.Exports.Names.Any(name =>
                read.Value.Contains(name) && ClockText.IsIn(work.Exports.ValueOf(name) ?? "")
            );
        attempt.Classification = RunClassifier.WithExpansion(attempt.Classification!, attempt, used, holdsTime, log);

        if (attempt.Classification.Kind != RunKind.Acting)
        {
            var recorded = used.Select(probe => probe.Recorded.Redacted(session.Host.Secrets));
            Used = [.. recorded.DistinctBy(probe => string.Join('\0', probe.Question))];
        }

        if (work.Prerequisites is [])
            Given = [.. work.Variables.Union(read.Value).Where(work.IsGiven.Invoke)];
    }
}
