namespace Incr.Makefile;

/// <summary>
/// Builds from a Makefile: reads it, remakes it and reads it again until it stays as it is, and then updates the goals.
/// Start here to follow such a build.
/// </summary>
public sealed class Maker : IDisposable
{
    /// <summary>Raise it whenever the same Makefile may come to mean other commands.</summary>
    internal const string Version = "2";

    private const int MostRestarts = 100;

    private readonly Invocation invocation;
    private readonly MakeConsole console;
    private readonly FlagKeeper flags;
    private Pass? last;

    public Maker(Invocation invocation)
    {
        (this.invocation, console) = (invocation, new MakeConsole(invocation));
        flags = new FlagKeeper(invocation, console);
        string[] place = [invocation.Disk.Root, Folder, invocation.Environment.GetValueOrDefault("PWD", "")];
        var manner = $"{invocation.Level} {invocation.Explains} {invocation.IsTerminal}";
        Request = Digest.Of(string.Join('\n', [$"{flags.Given}", .. place, invocation.Program, manner]));
    }

    public string Folder => invocation.Folder;

    public bool GoesByTimes => invocation.GoesByTimes;

    /// <summary>
    /// The invocation has it by the machine's clock. The offset is taken so generously that no record of the build
    /// before can seem to be this one's.
    /// </summary>
    internal long BeganAt =>
        invocation.BeganAt != long.MaxValue && invocation.Disk.Clock.Offset is var (least, most)
            ? invocation.BeganAt + most + (most - least)
            : long.MaxValue;

    internal bool IsInner => invocation.Level > 0;

    public string? WatchFolder => invocation.WatchFolder;

    /// <summary>Of the rest of the environment, each step rests on what it uses.</summary>
    internal Digest Request { get; }

    /// <summary>Whether the flags, with those inherited, ask for recipes not to run.</summary>
    public bool IsDryRun => FlagKeeper.PretenceOf(flags.Given) is DryRunMode.Print or DryRunMode.Ask;

    public bool AlwaysMakes => flags.Given.Has(Flags.AlwaysMake);

    /// <summary>Whether <c>-q</c> has found something to do, and there was no error.</summary>
    public bool IsWorkDue => last is { IsWorkDue: true, Failures.Any: false };

    /// <summary>Whether any recipe was due.</summary>
    public bool HasHadWork => last?.Ran is [_, ..];

    internal Expr Start(Step root, MakeBuild making)
    {
        last = null;
        console.Secrets = making.Secrets;
        var handedOn = invocation.ForInnerBuilds.ToDictionary();
        var finder = new SecretFinder(making.Secrets, invocation.Disk, handedOn);
        var host = new MakeHost(making.FileSystem, console, invocation with { ForInnerBuilds = handedOn }, finder);
        return Read(root, making, host);
    }

    internal void Conclude()
    {
        if (last is null)
            return;
        last.Chores.RemoveIntermediates();
        if (last.TimeCheck.HasSeenFuture)
            console.Warn("warning:  Clock skew detected.  Your build may be incomplete.");
        foreach (var line in last.Makefile.Flags.Has(Flags.Database) ? DatabaseDump.Of(last) : [])
            console.Say(console.Secrets.WithoutSecrets(line));
    }

    internal void Repeat(Value goals) => ReplayedMessages.Repeat(goals, console);

    public void Dispose()
    {
        console.Leave();
        flags.Dispose();
    }

    private static Text Examine(ParsedMakefile makefile, Action<ParsedMakefile> examine)
    {
        if (makefile.Inclusions.Find(file => file is { IsOptional: false, Obstacle: not null }) is { } missing)
            throw missing.Mistake(missing.Place is null ? null : "if a rule makes it, build once");
        examine(makefile);
        return Text.Empty;
    }

    private Expr Read(Step root, MakeBuild making, MakeHost host) =>
        Pass.Guard(making, console, root, () =>
        {
            var messages = new ReplayedMessages();
            console.Listener = messages.Add;
            var makefile = new ParsedMakefile(host, flags.Given, restarts: last?.Number + 1 ?? 0);
            flags.Settle(makefile, makefile.Read(), making);
            if (invocation.Examine is { } examine)
                return Examine(makefile, examine);

            if (makefile.HasHadOtherPrefix)
                makefile.RestOnEachLine();
            makefile.Rules.IsClosed = true;
            var implicitRules = new ImplicitRules(makefile, hadBuiltIns: !flags.Given.Has(Flags.NoRules));
            var pass = last = new Pass(makefile, implicitRules, making, Request, earlier: last);
            makefile.Globals.KeepAsRead();

            // What is said from here on is in no speech, so its step has to be taken again.
            console.Listener = (_, _) => making.FileSystem.Step?.MarkVolatile();
            if (makefile.Flags.Has(Flags.Database))
                root.MarkVolatile();
            pass.Prepare(isForMakefiles: true);
            return new MakefileUpdate(pass, root).Run(hasChanged =>
                hasChanged ? Restart(pass, root) : Build(pass, root, messages)
            );
        });

    private Expr Build(Pass pass, Step root, ReplayedMessages messages)
    {
        // A warning that is to be repeated names its line.
        if (messages.HasWarned)
            pass.Makefile.RestOnEachLine();
        pass.Prepare(isForMakefiles: false);
        var goals = new Goals(pass, root).Run();
        if (invocation.Survey is { CoversAll: true })
            goals = goals.Then(idle => pass.Survey!.AddTheRest().Then(_ => idle));
        return goals.Then(idle =>
        {
            if (pass.Failures.Any)
                pass.Making.Stop();
            foreach (var line in ((ListValue)idle).Items.Select(line => $"{line}").Where(line => line != ""))
                messages.Add(isError: false, line);
            return messages.ToValue(console.NamesFolder);
        });
    }

    private Expr Restart(Pass pass, Step root)
    {
        if (pass.Number == MostRestarts)
        {
            throw new MakefileException(
                $"the Makefiles were remade {MostRestarts} times, and '{pass.Ran[^1]}' is due again",
                place: null,
                "does its rule need something phony, or a file from the future?"
            );
        }

        root.MarkVolatile();
        pass.Chores.RemoveIntermediates();
        return Expr.Later(() => Read(root, pass.Making, pass.Makefile.Host));
    }
}
