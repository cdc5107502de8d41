namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>One build by incr, beside the builds by GNU make that it is judged against.</summary>
/// <param name="Step">That asked for it.</param>
/// <param name="Settings">As they were for it.</param>
/// <param name="Before">The files that it found.</param>
/// <param name="Incr">The build itself.</param>
/// <param name="Make">make on a copy of those files with their times, and with no fault: what make would do.</param>
/// <param name="Twin">make on a tree that has had the same history, with every build done by make.</param>
/// <param name="Clean">What make builds from the sources alone.</param>
internal sealed record Round(
    BuildStep Step,
    IReadOnlyDictionary<string, int> Settings,
    Snapshot Before,
    Built Incr,
    Built Make,
    Built Twin,
    Snapshot Clean
)
{
    public bool HasFaulted(Rule rule) => Step.Fault?.Rule == rule && Incr.HasRun(rule);

    /// <summary>Whether a run or a restore has given the file a new time.</summary>
    public bool HasRenewed(string path) => Incr.Files.TimeOf(path) is { } time && time != Before.TimeOf(path);
}

/// <summary>Plays a history in real folders, and has each of incr's builds checked.</summary>
internal sealed class Player : IDisposable
{
    private readonly RealProject scratch = new();
    private readonly Project project;
    private readonly Tree tested;
    private readonly Tree twin;
    private readonly Provenance provenance;
    private readonly Dictionary<string, int> settings;

    /// <summary>By the values of the settings.</summary>
    private readonly Dictionary<string, Snapshot> cleanBuilds = [];

    public Player(Project project)
    {
        (this.project, provenance) = (project, new Provenance(project));
        (tested, twin) = (new Tree(scratch, "tested"), new Tree(scratch, "twin"));
        settings = project.Settings.ToDictionary(name => name, _ => 0);
        WriteSources(tested);
        WriteSources(twin);
    }

    /// <returns>The first finding, with the steps that led to it; null if there is none.</returns>
    public async Task<Failure?> PlayAsync(IReadOnlyList<Step> history)
    {
        foreach (var (index, step) in history.Index())
        {
            if (step is not BuildStep build)
            {
                Apply(step);
                continue;
            }

            AwaitNextTimestamp();
            if (build.Program == "make")
            {
                var before = tested.Look();
                var built = await Task.WhenAll(BuildAsync(tested, build), BuildAsync(twin, build));
                provenance.NoteMake(before, built[0], built[1]);
            }
            else
            {
                var round = await BuildWithIncrAsync(build);
                if (new Checks(project, provenance, round, tested).Findings().FirstOrDefault() is { } finding)
                    return new Failure(finding, [.. history.Take(index + 1)], round);
                provenance.NoteIncr(round);
            }

            AwaitNextTimestamp();
        }

        return null;
    }

    public void Dispose() => scratch.Dispose();

    private void Apply(Step step)
    {
        switch (step)
        {
            case Set(var setting, var value):
                settings[setting] = value;
                foreach (var (path, _) in project.Sources.Where(source => source.Value.Contains($"«{setting}»")))
                    Apply(new Touch(path));
                break;
            case Touch(var path):
                // Writing takes the time from the file system's clock, which may lag behind the process's.
                tested.Write(path, Project.Fill(project.Sources[path], settings));
                twin.Write(path, Project.Fill(project.Sources[path], settings));
                break;
            case Remove(var path):
                provenance.NoteRemoval(path);
                tested.Write(path, null);
                twin.Write(path, null);
                break;
            case HandEdit(var path, var line):
                tested.Append(path, line);
                twin.Append(path, line);
                if (tested.Look()[path] is { } text)
                    provenance.NoteHandEdit(path, text);
                break;
        }
    }

    private async Task<Round> BuildWithIncrAsync(BuildStep step)
    {
        var (before, copy, byMake) = (tested.Look(), new Tree(scratch, "copy"), step with { Program = "make" });
        await copy.CopyAsync("tested");
        var clean = BuildCleanAsync();
        var built = await Task.WhenAll(
            BuildAsync(tested, step),
            BuildAsync(copy, byMake with { Fault = null }),
            BuildAsync(twin, byMake)
        );
        return new Round(step, settings.ToDictionary(), before, built[0], built[1], built[2], await clean);
    }

    private async Task<Snapshot> BuildCleanAsync()
    {
        var version = string.Concat(settings.Values);
        if (cleanBuilds.TryGetValue(version, out var known))
            return known;
        var tree = new Tree(scratch, $"clean-{version}");
        WriteSources(tree);
        var built = await BuildAsync(tree, new BuildStep("make") { IsParallel = true });
        Assert.True(built.Ended.Code == 0, $"make cannot build the project:\n{built.Ended.Output}{built.Ended.Errors}");
        return cleanBuilds[version] = built.Files;
    }

    private Task<Built> BuildAsync(Tree tree, BuildStep step) =>
        tree.BuildAsync(step, Project.Fill(project.Environment, settings), Project.Fill(project.Definitions, settings));

    private void WriteSources(Tree tree)
    {
        foreach (var (path, template) in project.Sources)
            tree.Write(path, Project.Fill(template, settings));
        project.Patched.ForEach(path => tree.Write(path, "original\n"));
    }

    /// <summary>Files' times advance in ticks, so an edit could otherwise have the last output's time.</summary>
    private void AwaitNextTimestamp()
    {
        var now = DateTime.UtcNow;
        Scratch.WaitUntil(() =>
        {
            scratch["clock"] = "tick";
            return File.GetLastWriteTimeUtc(scratch.PathOf("clock")) > now;
        });
    }
}
