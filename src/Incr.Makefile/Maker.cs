using System.Globalization;

namespace Incr.Makefile;

/// <summary>
/// Builds from a Makefile: reads it, remakes it and reads it again until it stays as it is, and then updates the goals.
/// Start here to follow such a build.
/// </summary>
public sealed class Maker : IMakefile, IDisposable
{
    private const int MostRestarts = 100;

    private readonly Invocation invocation;
    private readonly Voice voice;
    private readonly JobLimit jobs;
    private readonly Arguments given;
    private Pass? pass;

    public Maker(Invocation invocation)
    {
        var inherited = MakeFlags.Inherited(invocation.Environment);
        (this.invocation, voice, given) = (invocation, new Voice(invocation), inherited.With(invocation.Typed));
        if (given.Has(Flags.NoVariables))
            given.Add(Flags.NoRules);
        if (invocation.Explains)
            given.Add(Flags.DryRun);
        var isElsewhere = given.Has(Flags.Folder) || invocation.Level > 0;
        if (isElsewhere && !given.Has(Flags.Silent) && invocation.Examine is null)
            given.Add(Flags.PrintFolder);
        if (given.Has(Flags.NoPrintFolder))
            given.Remove(Flags.PrintFolder);
        voice.NamesFolder = given.Has(Flags.PrintFolder);
        jobs = new JobLimit(inherited, invocation.Typed, invocation.Runner, voice);
        given.Remove(Flags.Jobserver);
        string[] place = [invocation.Disk.Root, Folder, invocation.Environment.GetValueOrDefault("PWD", "")];
        var manner = $"{invocation.Level} {invocation.Explains} {invocation.IsTerminal}";
        Request = Digest.Of(string.Join('\n', [$"{given}", .. place, invocation.Program, manner]));
    }

    public string Version => "1";

    public string Folder => invocation.Folder;

    public bool GoesByTimes => invocation.GoesByTimes;

    public long BeganAt => invocation.BeganAt;

    public string? WatchFolder => invocation.WatchFolder;

    /// <summary>Of the rest of the environment, each step rests on what it uses.</summary>
    public Digest Request { get; }

    /// <summary>Whether the flags, with those inherited, ask for recipes not to run.</summary>
    public bool IsDryRun => PretenceOf(given) is Pretence.Print or Pretence.Ask;

    public bool AlwaysMakes => given.Has(Flags.AlwaysMake);

    /// <summary>Whether <c>-q</c> has found something to do, and there was no error.</summary>
    public bool IsWorkDue => pass is { IsWorkDue: true, HasFailed: false };

    /// <summary>Whether any recipe was due.</summary>
    public bool HasHadWork => pass?.Ran is [_, ..];

    public Expr Start(Step root, Making making)
    {
        pass = null;
        return Read(root, making, new Outside(making.Sight, voice, invocation));
    }

    public void Conclude()
    {
        if (pass is null)
            return;
        pass.RemoveIntermediates();
        if (pass.Times.HasSeenFuture)
            voice.Warn("warning:  Clock skew detected.  Your build may be incomplete.");
        foreach (var line in pass.Makefile.Flags.Has(Flags.Database) ? Database.Of(pass) : [])
            voice.Say(line);
    }

    public void Repeat(Value goals)
    {
        if (goals is not ListValue { Items: [Text namesFolder, ListValue lines] })
            return;
        voice.NamesFolder = namesFolder.Content != "";
        foreach (var line in lines.Items.Select(line => $"{line}"))
            voice.Write(isError: line[0] == '2', line[1..]);
    }

    public void Dispose()
    {
        voice.Leave();
        jobs.Dispose();
    }

    private static Pretence PretenceOf(Arguments flags) =>
        flags.Has(Flags.Touch) ? Pretence.Touch
        : flags.Has(Flags.Question) ? Pretence.Ask
        : flags.Has(Flags.DryRun) ? Pretence.Print
        : Pretence.None;

    private Expr Read(Step root, Making making, Outside outside) =>
        Pass.Guard(making, voice, root, () =>
        {
            // What is said while reading is part of the value, for a build that does not read to say again.
            var said = new List<string>();
            voice.Listener = (isError, line) => said.Add($"{(isError ? 2 : 1)}{line}");
            var makefile = new ParsedMakefile(outside, given.With(new()), restarts: pass?.Number + 1 ?? 0);
            Settle(makefile, makefile.Read(), making);
            if (invocation.Examine is { } examine)
                return Examine(makefile, examine);

            var implicitRules = new ImplicitRules(makefile, hadBuiltIns: !given.Has(Flags.NoRules));
            makefile.Rules.IsClosed = true;
            var current = pass = new Pass(makefile, implicitRules, making, Request, earlier: pass);
            makefile.LateChanges = new();
            voice.Listener = (_, _) => making.Sight.Step?.MarkVolatile();
            if (makefile.Flags.Has(Flags.Database))
                root.MarkVolatile();
            if (current.Graph.HasTarget(".NOTPARALLEL"))
                making.Options = making.Options with { Jobs = 1 };
            return Remake(current, root, outside, said);
        });

    private static Text Examine(ParsedMakefile makefile, Action<ParsedMakefile> examine)
    {
        if (makefile.Inclusions.Find(file => file is { IsOptional: false, Obstacle: not null }) is { } missing)
        {
            throw new MakefileException(
                $"{missing.Path}: {missing.Obstacle}",
                missing.Place,
                missing.Place is null ? null : "if a rule makes it, build once"
            );
        }

        examine(makefile);
        return Text.Empty;
    }

    /// <summary>Takes in the flags that the Makefile has set for itself.</summary>
    private void Settle(ParsedMakefile makefile, Arguments own, Making making)
    {
        var flags = makefile.Flags = makefile.Flags.With(own);
        if (flags.Has(Flags.NoVariables) && !given.Has(Flags.NoVariables))
        {
            flags.Add(Flags.NoRules);
            foreach (
                var name in BuiltInRules
                    .Variables.Select(each => each.Name)
                    .Where(name => makefile.Globals.Find(name)?.Origin == Origin.Default)
            )
            {
                makefile.Globals.Own.Remove(name);
            }
        }

        voice.NamesFolder |= flags.Has(Flags.PrintFolder);
        var count = jobs.Settle(flags, own.Last(Flags.Jobs));
        voice.FramesEachPiece = Transcript.UnitOf(flags, count) is "line" or "target";
        double? load = double.TryParse(flags.Last(Flags.Load), CultureInfo.InvariantCulture, out var most)
            ? most
            : null;
        making.Options = making.Options with { Jobs = count, Slots = jobs.Slots, MaxLoad = load };
        MakeFlags.Define(makefile, flags, isRead: true);
    }

    private Expr Remake(Pass current, Step root, Outside outside, List<string> said)
    {
        var (makefile, making) = (current.Makefile, current.Making);
        var pretence = PretenceOf(makefile.Flags);
        foreach (var name in makefile.Goals)
            current.Graph[name].Traits |= Traits.Goal;
        Pretend(current, invocation.Explains ? pretence : Pretence.None, isRemaking: true);
        return new Remaking(current, root).Run(pretence, hasChanged =>
        {
            if (hasChanged)
                return Restart(current, root, outside);
            Pretend(current, pretence, isRemaking: false);
            return new Goals(current, root).Run().Then(idle =>
            {
                if (current.HasFailed)
                    making.Stop();
                var lines = ((ListValue)idle).Items.Select(line => $"1{line}").Where(line => line != "1");
                return new ListValue(new Text(voice.NamesFolder ? "w" : ""), ListValue.Of([.. said, .. lines]));
            });
        });
    }

    private static void Pretend(Pass current, Pretence pretence, bool isRemaking)
    {
        var flags = current.Makefile.Flags;
        current.Pretence = pretence;

        // After a restart, these would have the Makefiles remade without end.
        var mayForce = !isRemaking || current.Number == 0;
        current.AlwaysMakes = flags.Has(Flags.AlwaysMake) && mayForce;
        if (mayForce)
            current.Graph.MarkNew();
        current.Making.Options = current.Making.Options with { IsDryRun = pretence is Pretence.Print or Pretence.Ask };
        if (PretenceOf(flags) == Pretence.None)
            return;
        var inherited = flags.With(new());
        foreach (
            var flag in pretence == Pretence.None ? [Flags.DryRun, Flags.Question, Flags.Touch] : Array.Empty<Flag>()
        )
        {
            inherited.Remove(flag);
        }

        MakeFlags.Define(current.Makefile, inherited, isRead: true);
    }

    private Expr Restart(Pass current, Step root, Outside outside)
    {
        if (current.Number == MostRestarts)
        {
            throw new MakefileException(
                $"the Makefiles were remade {MostRestarts} times, and '{current.Ran[^1]}' is due again",
                place: null,
                "does its rule need something phony, or a file from the future?"
            );
        }

        root.MarkVolatile();
        current.RemoveIntermediates();
        return Expr.Later(() => Read(root, current.Making, outside));
    }
}
