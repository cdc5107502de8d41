namespace Incr.Tests;

/// <summary>A fake project under <c>--watch</c>, which goes on only when it is told to.</summary>
internal sealed class FakeWatch : IDisposable
{
    private readonly FakeProject project;
    private Outcome outcome = new();
    private BuildResult? last;
    private bool hasBuilt;

    public FakeWatch(FakeProject project, string goals = "", BuildOptions? options = null, int limit = int.MaxValue)
    {
        (this.project, Watcher) = (project, new FakeWatcher(project.Disk) { Limit = limit });
        var store = project.Store.Reopen(project.CompactsLogs).KeptOpen();
        var host = new BuildHost(project.Disk, project.Runner, store, project.Environment, new(), Take);
        var (workspace, executor, frontEnd) = project.Wire(
            host,
            new RuleRequest(BuildfileReader.FileName, []),
            options
        );
        Watch = new WatchLoop(
            workspace,
            executor,
            frontEnd,
            Watcher,
            goals.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        );
    }

    public FakeWatcher Watcher { get; }

    public WatchLoop Watch { get; }

    /// <summary>Lets it deal with all that has happened.</summary>
    /// <param name="isForced">Have a round even if nothing calls for one.</param>
    /// <returns>What it did. It has succeeded if the last round did, now or before.</returns>
    public Outcome CatchUp(bool isForced = false)
    {
        outcome = new Outcome();
        if (project.TimePasses)
            project.Disk.Time.Tick();
        if (hasBuilt)
            Watch.AwaitAndBuild();
        if (!hasBuilt || (isForced && outcome.Rounds is []))
            Watch.Build();
        (hasBuilt, outcome.Answer) = (true, last is { Succeeded: true } ? last : null);
        return outcome;
    }

    /// <summary>Asserts that it runs the commands for just these targets in this order, with no fault.</summary>
    public Outcome Runs(string targets)
    {
        CatchUp();
        Assert.Equal(("", targets), (outcome.Errors, string.Join(' ', outcome.Ran)));
        return outcome;
    }

    public void Dispose() => Watcher.Dispose();

    private void Take(BuildEvent happened)
    {
        outcome.Take(happened);
        last = (happened as RoundEnded)?.Result ?? last;
    }
}
