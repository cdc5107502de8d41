namespace Incr.Makefile;

/// <summary>Combines the flags that were inherited, typed and set by the Makefile, and applies them.</summary>
internal sealed class EffectiveFlags : IDisposable
{
    private readonly MakeConsole console;
    private readonly JobLimit jobs;

    public EffectiveFlags(Invocation invocation, MakeConsole console)
    {
        var inherited = MakeFlags.Inherited(invocation.Environment);
        (this.console, Given) = (console, inherited.With(invocation.CommandLine).Without(Flags.Jobserver));
        if (Given.Has(Flags.NoVariables))
            Given.Add(Flags.NoRules);
        if (invocation.Explains || invocation.Survey is not null)
            Given.Add(Flags.DryRun);
        console.IsElsewhere =
            (Given.Has(Flags.Folder) || invocation.Level > 0) && invocation is { OnRead: null, Survey: null };
        console.ApplyFlags(Given);
        jobs = new JobLimit(inherited, invocation.CommandLine, invocation.Runner, console);
    }

    /// <summary>The inherited and the typed flags, before any Makefile is read.</summary>
    public Arguments Given { get; }

    /// <summary>Adds the flags that a Makefile has set for itself, and applies them all to the build.</summary>
    public void Apply(ParsedMakefile makefile, Arguments own, BuildState build)
    {
        var flags = makefile.Flags = Given.With(own);
        if (flags.Last(Flags.Shuffle) is "" or "random")
            flags.Add(Flags.Shuffle, Shuffle.NewSeed());

        // Under --watch, -B holds only for the first round.
        if (Given.Has(Flags.AlwaysMake) && !build.Options.AlwaysMake)
            flags.Remove(Flags.AlwaysMake);
        if (flags.Has(Flags.NoVariables))
        {
            flags.Add(Flags.NoRules);
            var builtIn = BuiltInRules.Variables.Select(each => makefile.Globals.Find(each.Name));
            foreach (var variable in builtIn.Where(variable => variable?.Origin == VariableOrigin.Default))
                makefile.Globals.Own.Remove(variable!.Name);
        }

        var count = jobs.Apply(flags, own.Last(Flags.Jobs));
        makefile.Slots = jobs.Slots;
        console.FramesEachPiece = flags.GetSyncUnit(count) is SyncUnit.Line or SyncUnit.Target;
        build.Options = build.Options with
        {
            Jobs = makefile.Rules.IsSerial ? 1 : count,
            Slots = jobs.Slots,
            MaxLoad = double.TryParse(flags.Last(Flags.Load), CultureInfo.InvariantCulture, out var most) ? most : null,
        };
        MakeFlags.Define(makefile.Globals.Own, flags);
    }

    public void Dispose() => jobs.Dispose();
}
