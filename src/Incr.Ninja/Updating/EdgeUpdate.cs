namespace Incr.Ninja.Updating;

/// <summary>
/// The step of one edge: it waits for the inputs, has the edge judged, runs it if need be, and gives its outputs.
/// </summary>
internal sealed class EdgeUpdate(NinjaPass pass, Step step, NinjaEdge edge)
{
    private readonly NinjaServices services = pass.Services;
    private readonly BuildState build = pass.Services.Build;
    private readonly NeededNodes needed = new(pass, step, edge);

    public Expr Start()
    {
        if (!edge.IsPhony)
        {
            TimeEstimator.Estimate(step, services.Ledger.Find(edge.Name)?.Duration);
            build.Reduction.Estimator.Expect(step);
            build.Counts.Expected++;
        }

        // A missing source is to show before any command starts, unless a dyndep file may yet name it as an output.
        var generated = pass.GeneratedHeadersOf(edge);
        if (pass.Manifest.DyndepFiles is [] && Array.Exists(edge.Inputs, input => input.Producer is not null))
            needed.Require(edge.Inputs);
        return needed.Await(edge.Inputs.Concat(generated), () => AwaitDyndeps(generated));
    }

    private static Expr ValueFor(NinjaNode[] outputs, Func<NinjaNode, Fact> valueOf) =>
        outputs is [var only] ? valueOf(only) : new ListValue([.. outputs.Select(valueOf)]);

    private Expr AwaitDyndeps(NinjaNode[] generated)
    {
        if (pass.Manifest.DyndepFiles is [])
            return Update(DyndepEntry.None, generated);

        var own = edge.DyndepFile is { } file ? pass.Dyndeps.Read(step, file) : null;
        var entry = own?.EntryFor(edge) ?? DyndepEntry.None;
        var unknown = entry.Inputs.Where(input => input.Producer is null).Concat(edge.Inputs.Where(MayBeMade));
        needed.LookUpInDyndeps(unknown);
        return needed.Await(edge.Inputs.Concat(entry.Inputs), () => Update(entry, generated));

        // Searching the dyndep files for each source would walk the graph once for each compile.
        bool MayBeMade(NinjaNode input) =>
            input.Producer is null
            && (!services.Senses.Disk.Has(input.Path) || pass.Logs.Commands.Find(input.Path) is not null);
    }

    private Expr Update(DyndepEntry entry, NinjaNode[] generated)
    {
        needed.Require(edge.OrderOnly);
        EdgeInput[] prerequisites = [.. edge.Prerequisites.Concat(entry.Inputs).Select(needed.InputFor)];
        var ready = new ReadyEdge(edge, entry, prerequisites, Array.ConvertAll(generated, needed.InputFor));
        if (edge.IsPhony)
            return ValueFor(ready.Outputs, output => services.Values.OfPhony(step, ready, output));

        var times = new EdgeTimes(pass, ready);
        var forced =
            build.Options.AlwaysMake && !edge.IsGenerator ? Cause.AlwaysMake
            : edge.DyndepFile is { } file && services.Values.IsPretended(file) ? Cause.DuePrerequisite.With(file.Path)
            : null;
        if (!IsUnrecorded(ready))
            return services.Recorded.Check(new(step, ready, times, pass), forced, due => Conclude(ready, times, due));
        if ((forced ?? times.WhyDue()) is { } cause)
            return Conclude(ready, times, new Due(services.Actions.Unrecorded(step, ready), cause));
        times.RestOn(step);
        return Conclude(ready, times, due: null);
    }

    /// <summary>
    /// Whether the edge goes by times alone, unobserved. A record could spare nothing for a generator, which rewrites
    /// the whole build folder; for a command with the terminal, which is a test or an install; or for one that is
    /// forced. For a step of an external project it would do harm.
    /// </summary>
    private bool IsUnrecorded(ReadyEdge ready) =>
        services.Request.GoesByTimes
        || edge.IsGenerator
        || edge.Pool == Pool.Console
        || ready.ForcingInput is not null
        || ExternalProjects.IsStep(edge);

    /// <param name="due">Null if the edge is up to date.</param>
    private Expr Conclude(ReadyEdge ready, EdgeTimes times, Due? due)
    {
        if (due is null)
            return Settle(ready, output => services.Values.OfOutput(step, ready, output));
        if (build.Options.IsDryRun)
        {
            services.Executor.DryRun.Pretend(step, due);
            return Settle(ready, services.Values.Pretend);
        }

        var run = new EdgeRun(new(step, ready, times, pass), due);
        return run.Start().Then(_ =>
        {
            run.Finish();

            // The step has to rest on the edges that make its headers, even if nothing made it wait for them.
            return needed.Await(pass.GeneratedAmong(run.Listed, edge), () => Settle(ready, run.ValueOf));
        });
    }

    private Expr Settle(ReadyEdge ready, Func<NinjaNode, Fact> valueOf)
    {
        build.Counts.Settled++;
        build.Reduction.Estimator.Settle(step);
        return ValueFor(ready.Outputs, valueOf);
    }
}
