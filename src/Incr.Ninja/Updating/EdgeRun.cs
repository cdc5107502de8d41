namespace Incr.Ninja.Updating;

/// <summary>Runs or restores an edge that is due, and enters that in ninja's logs.</summary>
internal sealed class EdgeRun(NinjaPass pass, Step step, ReadyEdge ready, EdgeTimes times)
{
    private readonly NinjaServices services = pass.Services;
    private readonly IDisk disk = pass.Services.Senses.Disk;
    private readonly NinjaEdge edge = ready.Edge;
    private readonly Dictionary<NinjaNode, long> timesBefore = ready.Outputs.ToDictionary(
        output => output,
        output => times.TimeOf(output.Path)
    );

    /// <summary>No input was written later than this by a command of the build, or by anyone before it began.</summary>
    private readonly long readyAt = pass.Services.Build.LastWriteSeen;

    private BuildAction action = null!;

    /// <summary>The inputs that the command has listed.</summary>
    public string[] Listed { get; private set; } = [];

    public Expr Start(Due due)
    {
        var executor = services.Executor;
        var reasons = executor.Checker.Explain(due, isBrief: !services.Build.Options.ExplainsInFull);
        var isAsked = services.Build.Options.AlwaysMake || times.WhyDue() is not null;
        action = due.Keyed.Action with { Departure = isAsked ? Departure.None : Departure.Unasked };
        var request = new RunRequest(due.Keyed.With(action)) { WhenEnded = (_, run) => Log(run) };
        return action.Kind == ActionKind.Phony
            ? executor.Run(request with { PriorCheck = new(reasons) })
            : executor.RunChecked(request, reasons);
    }

    /// <summary>Call it once the run has succeeded, and has its record.</summary>
    public void Finish()
    {
        if (NinjaLogs.AreDepsLogged(edge) && edge.Depfile is { } depfile && !services.Request.KeepsDepfiles)
        {
            if (!Array.Exists(ready.Outputs, output => output.Path == depfile))
                FileErrors.Try(() => disk.Delete(depfile));
        }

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
        pass.Untouched[output] = value;
        step.MarkVolatile();
        return services.Senses.Names.Effect(output.Path);
    }

    private bool HasTouched(NinjaNode output) => times.TimeOf(output.Path) != timesBefore[output];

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

        // Such a command may write its own inputs, as CMake does its cache. Only what is newer than its outputs counts.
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
