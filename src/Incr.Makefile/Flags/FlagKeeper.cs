using System.Globalization;

namespace Incr.Makefile;

/// <summary>What is done instead of running a recipe.</summary>
internal enum Pretence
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
    private readonly Voice voice;
    private readonly JobLimit jobs;

    public FlagKeeper(Invocation invocation, Voice voice)
    {
        var inherited = MakeFlags.Inherited(invocation.Environment);
        (this.voice, Given) = (voice, inherited.With(invocation.Typed).Without(Flags.Jobserver));
        if (Given.Has(Flags.NoVariables))
            Given.Add(Flags.NoRules);
        if (invocation.Explains || invocation.Survey is not null)
            Given.Add(Flags.DryRun);
        var isElsewhere = Given.Has(Flags.Folder) || invocation.Level > 0;
        if (isElsewhere && !Given.Has(Flags.Silent) && invocation is { Examine: null, Survey: null })
            Given.Add(Flags.PrintFolder);
        if (Given.Has(Flags.NoPrintFolder))
            Given.Remove(Flags.PrintFolder);
        voice.NamesFolder = Given.Has(Flags.PrintFolder);
        jobs = new JobLimit(inherited, invocation.Typed, invocation.Runner, voice);
    }

    /// <summary>Before any Makefile is read.</summary>
    public Arguments Given { get; }

    public static Pretence PretenceOf(Arguments flags) =>
        flags.Has(Flags.Touch) ? Pretence.Touch
        : flags.Has(Flags.Question) ? Pretence.Ask
        : flags.Has(Flags.DryRun) ? Pretence.Print
        : Pretence.None;

    /// <summary>Takes in those that a Makefile has set for itself.</summary>
    public void Settle(ParsedMakefile makefile, Arguments own, Making making)
    {
        var flags = makefile.Flags = Given.With(own);

        // It holds for the first round of a watch alone.
        if (Given.Has(Flags.AlwaysMake) && !making.Options.AlwaysMake)
            flags.Remove(Flags.AlwaysMake);
        if (flags.Has(Flags.NoVariables))
        {
            flags.Add(Flags.NoRules);
            var builtIn = BuiltInRules.Variables.Select(each => makefile.Globals.Find(each.Name));
            foreach (var variable in builtIn.Where(variable => variable?.Origin == Origin.Default))
                makefile.Globals.Own.Remove(variable!.Name);
        }

        var count = jobs.Settle(flags, own.Last(Flags.Jobs));
        voice.NamesFolder |= flags.Has(Flags.PrintFolder);
        voice.FramesEachPiece = Transcript.UnitOf(flags, count) is SyncUnit.Line or SyncUnit.Target;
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
