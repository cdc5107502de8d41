namespace Incr.Ninja.Updating;

/// <summary>Runs or restores an edge that is due, and enters that in ninja's logs.</summary>
internal sealed class EdgeRun
{
    private readonly NinjaPass pass;
    private readonly Step step;
    private readonly ReadyEdge ready;
    private readonly EdgeTimes times;
    private readonly NinjaServices services;
    private readonly IDisk disk;
    private readonly NinjaEdge edge;
    private readonly Due due;
    private readonly BuildAction action;
    private readonly Dictionary<NinjaNode, long> timesBefore;

    /// <summary>No input was written later than this by a command of the build, or by anyone before it began.</summary>
    private readonly long readyAt;

    public EdgeRun(EdgeInStep judged, Due due)
    {
        (step, ready, times, pass) = judged;
        (this.due, services, disk, edge) = (due, pass.Services, pass.Services.Senses.Disk, ready.Edge);
        var isAsked = services.Build.Options.AlwaysMake || times.WhyDue() is not null;
        action = due.Keyed.Action with { Departure = isAsked ? Departure.None : Departure.Unasked };
        timesBefore = ready.Outputs.ToDictionary(output => output, output => times.TimeOf(output.Path));
        readyAt = services.Build.LastWriteSeen;
    }

    /// <summary>The inputs that the command has listed.</summary>
    public string[] Listed { get; private set; } = [];

    public Expr Start()
    {
        var executor = services.Executor;
        var reasons = executor.Checker.Explain(due, isBrief: !services.Build.Options.ExplainsInFull);
        var request = new RunRequest(due.Keyed.With(action))
        {
            WhenEnded = (_, run) => Log(run),
            WhenInterrupted = RemoveHalfWritten,
        };
        return action.Kind == ActionKind.Phony
            ? executor.Run(request with { PriorCheck = new(reasons) })
            : executor.RunChecked(request, reasons);
    }

    /// <summary>Call it once the run has succeeded, and has its record.</summary>
    public void Finish()
    {
        if (!services.Request.KeepsDepfiles && NinjaLogs.AreDepsLogged(edge))
            RemoveUnlessOutput(edge.Depfile);
        if (!services.Request.KeepsResponseFiles)
            RemoveUnlessOutput(edge.ResponseFile);

        // Times decide the next build, unless the run was pure and made all its outputs.
        var last = action.Kind == ActionKind.File ? services.Ledger.Find(action.LedgerName)?.Classification : null;
        if (last?.Kind != RunKind.Pure || times.FindMissingOutput() is not null)
            times.RestOn(step);
    }

    public Fact ValueOf(NinjaNode output)
    {
        var value = services.Values.OfOutput(step, ready, output);
        var mayLeaveIt = ready.IsRestat || action.Departure == Departure.Unasked;
        if (mayLeaveIt || NonFileSense.IsEffect(value) || HasTouched(output))
            return value;

        // A value that equals no other keeps the calls above from being taken over.
        pass.LeftUnchanged[output] = value;
        step.MarkVolatile();
        return services.Senses.Names.Effect(output.Path);
    }

    private bool HasTouched(NinjaNode output) => times.TimeOf(output.Path) != timesBefore[output];

    /// <summary>
    /// The next run must not build on half an output, as <c>tar r</c> would. A generator's outputs stay, since nothing
    /// could be built without the manifest, and those of an unasked run are put back from their backups.
    /// </summary>
    private void RemoveHalfWritten()
    {
        if (edge.IsGenerator || action.Departure == Departure.Unasked)
            return;
        foreach (var output in ready.Outputs)
        {
            var status = disk.Stat(output.Path, followLink: true);
            if (status.Kind == FileKind.File && status.Modified != timesBefore[output])
                FileErrors.Try(() => disk.Delete(output.Path));
        }
    }

    private void RemoveUnlessOutput(string? path)
    {
        if (path is not null && !Array.Exists(ready.Outputs, output => output.Path == NinjaPaths.Canonical(path)))
            FileErrors.Try(() => disk.Delete(path));
    }

    private void Log(FinishedRun run)
    {
        try
        {
            pass.Logs.Refresh();
            if (run.Fault is null)
                LogSuccess(run);
            else if (Array.Exists(ready.Outputs, HasTouched))
                pass.Logs.Commands.Add(ready.Outputs.Select(output => (output.Path, LoggedCommand.Failed)));
        }
        catch (IOException error)
        {
            services.Build.Diagnostics.Fail(new BuildException($"cannot keep ninja's logs: {error.Message}"));
        }
    }

    private void LogSuccess(FinishedRun run)
    {
        Listed = ListedBy(run);
        foreach (var output in NinjaLogs.AreDepsLogged(edge) ? ready.Outputs : [])
            pass.Logs.Deps.Add(output.Path, new(Math.Max(times.TimeOf(output.Path), 0), Listed));

        // A restat or generator command may write its own inputs, as CMake does its cache. So its outputs' time counts.
        var time = Math.Max(run.StartedAt, readyAt);
        foreach (var output in ready.IsRestat || edge.IsGenerator ? ready.Outputs : [])
            time = Math.Max(time, times.TimeOf(output.Path));

        var hash = pass.Logs.Commands.HashOf(CommandHash.TextOf(edge));
        var logged = new LoggedCommand(SinceBeginning(run.StartedAt), SinceBeginning(disk.Clock.Now), time, hash);
        pass.Logs.Commands.Add(ready.Outputs.Select(output => (output.Path, logged)));

        long SinceBeginning(long moment) => Math.Max(moment - pass.BeganAt, 0) / 1_000_000;
    }

    private string[] ListedBy(FinishedRun run)
    {
        if (((NinjaRecipe)action.Recipe).HeaderPrefix is { } prefix)
        {
            var lines = run.Output.TextOf(isError: false).Split('\n');
            var named = lines.Where(line => line.StartsWith(prefix, StringComparison.Ordinal));
            return Canonical(named.Select(line => line[prefix.Length..].Trim()).Where(path => path != ""));
        }

        return action.Depfile is not null ? Canonical(run.Discovered)
            : edge.Depfile is { } depfile ? pass.Logs.ReadDepfile(depfile) ?? []
            : [];

        static string[] Canonical(IEnumerable<string> paths) => [.. paths.Select(path => NinjaPaths.Canonical(path))];
    }
}
