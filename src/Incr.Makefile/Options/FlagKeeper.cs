using System.Globalization;

namespace Incr.Makefile.Options;

/// <summary>What is done instead of running a recipe.</summary>
internal enum DryRunMode
{
    None,
    Print,
    Ask,
    Touch,
}

/// <summary>
/// Puts together the flags that were inherited, typed and set by the Makefile, and brings them to bear.
/// </summary>
internal sealed class FlagKeeper : IDisposable
{
    private readonly MakeConsole console;
    private readonly JobLimit jobs;

    public FlagKeeper(Invocation invocation, MakeConsole console)
    {
        var inherited = MakeFlags.Inherited(invocation.Environment);
        (this.console, Given) = (console, inherited.With(invocation.Typed).Without(Flags.Jobserver));
        if (Given.Has(Flags.NoVariables))
            Given.Add(Flags.NoRules);
        if (invocation.Explains || invocation.Survey is not null)
            Given.Add(Flags.DryRun);
        var isElsewhere = Given.Has(Flags.Folder) || invocation.Level > 0;
        if (isElsewhere && !Given.Has(Flags.Silent) && invocation is { Examine: null, Survey: null })
            Given.Add(Flags.PrintFolder);
        if (Given.Has(Flags.NoPrintFolder))
            Given.Remove(Flags.PrintFolder);
        console.NamesFolder = Given.Has(Flags.PrintFolder);
        jobs = new JobLimit(inherited, invocation.Typed, invocation.Runner, console);
    }

    /// <summary>Before any Makefile is read.</summary>
    public Arguments Given { get; }

    public static DryRunMode PretenceOf(Arguments flags) =>
        flags.Has(Flags.Touch) ? DryRunMode.Touch
        : flags.Has(Flags.Question) ? DryRunMode.Ask
        : flags.Has(Flags.DryRun) ? DryRunMode.Print
        : DryRunMode.None;

    /// <summary>Takes in those that a Makefile has set for itself.</summary>
    public void Settle(ParsedMakefile makefile, Arguments own, MakeBuild making)
    {
        var flags = makefile.Flags = Given.With(own);

        // It holds for the first round of a watch alone.
        if (Given.Has(Flags.AlwaysMake) && !making.Options.AlwaysMake)
            flags.Remove(Flags.AlwaysMake);
        if (flags.Has(Flags.NoVariables))
        {
            flags.Add(Flags.NoRules);
            var builtIn = BuiltInRules.Variables.Select(each => makefile.Globals.Find(each.Name));
            foreach (var variable in builtIn.Where(variable => variable?.Origin == VariableOrigin.Default))
                makefile.Globals.Own.Remove(variable!.Name);
        }

        var count = jobs.Settle(flags, own.Last(Flags.Jobs));
        console.NamesFolder |= flags.Has(Flags.PrintFolder);
        console.FramesEachPiece = Transcript.UnitOf(flags, count) is SyncUnit.Line or SyncUnit.Target;
        making.Options = making.Options with
        {
            Jobs = makefile.Rules.Targets.ContainsKey(".NOTPARALLEL") ? 1 : count,
            Slots = jobs.Slots,
            MaxLoad = double.TryParse(flags.Last(Flags.Load), CultureInfo.InvariantCulture, out var most) ? most : null,
        };
        MakeFlags.Define(makefile, flags, isRead: true);
    }

    public void Dispose() => jobs.Dispose();
}
