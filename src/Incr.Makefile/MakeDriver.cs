namespace Incr.Makefile;

/// <summary>
/// Builds from a Makefile: reads it, remakes it and reads it again until it stays as it is, and then updates the goals.
/// Start here to follow such a build.
/// </summary>
public sealed class MakeDriver : IDisposable
{
    /// <summary>Part of the root's key. Raise it whenever the same Makefile may come to mean other commands.</summary>
    internal const string Version = "5";

    private const int MostRestarts = 100;

    private readonly Invocation invocation;
    private readonly MakeConsole console;
    private readonly EffectiveFlags flags;
    private Dictionary<string, string> handedOn = [];
    private MakePass? last;

    public MakeDriver(Invocation invocation)
    {
        (this.invocation, console) = (invocation, new MakeConsole(invocation));
        flags = new EffectiveFlags(invocation, console);
        string[] place = [invocation.Disk.Root, Folder, invocation.Environment.GetValueOrDefault("PWD", "")];
        var manner = $"{invocation.Level} {invocation.IsTerminal} {invocation.HasOneStream} {invocation.IsRedirected}";

        // --why asks about the plain build, and so uses its witness.
        var given = invocation.Explains ? flags.Given.Without(Flags.DryRun) : flags.Given;
        Request = Digest.Of(string.Join('\n', [$"{given}", .. place, invocation.Program, manner]));
    }

    public string Folder => invocation.Folder;

    public bool GoesByTimes => invocation.GoesByTimes;

    public string? WatchFolder => invocation.WatchFolder;

    /// <summary>A digest of the flags and the folder. Steps rest on the environment variables that they use.</summary>
    internal Digest Request { get; }

    internal StoredEnvironments Environments =>
        new(
            invocation.Environment,
            from word in flags.Given.Words
            let value = Assignment.ParsePlain(word)?.Value ?? ""
            from spelling in new[] { value, MakeFlags.Quoted(value) }
            select spelling
        );

    /// <summary>Whether the flags, with those inherited, ask for recipes not to run.</summary>
    public bool IsDryRun => flags.Given.GetDryRunMode() is DryRunMode.Print or DryRunMode.Ask;

    public bool AlwaysMakes => flags.Given.Has(Flags.AlwaysMake);

    /// <summary>Whether <c>-q</c> has found something to do, and there was no error.</summary>
    public bool IsWorkDue => last is { IsWorkDue: true, Failures.Any: false };

    /// <summary>Whether any recipe was due, also in an inner build, other than one that is known to be idle.</summary>
    public bool HasHadWork => last?.HasHadWork == true;

    public bool Explains => invocation.Explains;

    /// <summary>What a build prints that does nothing, since the witness with this value holds.</summary>
    public List<CommandOutput.Piece> PrintedWhenIdle(Value root) => console.Framed(Recall(root).Pieces);

    internal Expr Start(Step root, MakeBuild build)
    {
        last = null;
        console.Secrets = build.State.Host.Secrets;
        handedOn = invocation.ForInnerBuilds.ToDictionary();
        var finder = new SecretFinder(build.State.Host.Secrets, invocation.Disk, handedOn);
        var host = new MakeHost(build.FileSystem, console, invocation with { ForInnerBuilds = handedOn }, finder);
        return Read(root, build, host);
    }

    /// <param name="adopted">How many targets this build and its inner ones have adopted.</param>
    internal void Conclude(int adopted)
    {
        if (last is null)
            return;
        last.TargetFiles.RemoveIntermediates();
        if (adopted > 0 && !flags.Given.Has(Flags.Silent))
        {
            console.Notice(
                $"adopted {(adopted == 1 ? "1 target" : $"{adopted} targets")} that make had built, by a scan of the headers; 'incr -B' would verify the flags too"
            );
        }

        if (last.Times.HasSeenFuture)
            console.Warn("warning:  Clock skew detected.  Your build may be incomplete.");
        if (!last.Makefile.Flags.Has(Flags.Database))
            return;
        foreach (var line in new DatabaseDump(last.Graph, console.Secrets).Lines)
            console.Say(console.Secrets.WithoutSecrets(line));
    }

    internal void Repeat(Value root) => console.Write(invocation.Explains ? [] : [.. Recall(root).Pieces]);

    public void Dispose()
    {
        console.Leave();
        flags.Dispose();
    }

    private Transcript Recall(Value root)
    {
        if (root is not ListValue { Items: [Text namesFolder, ListValue printed] })
            return new();
        console.PrintsFolder = namesFolder.Content != "";
        return Transcript.From(printed);
    }

    private static Text Examine(ParsedMakefile makefile, Action<ParsedMakefile> examine)
    {
        if (makefile.Inclusions.Find(file => file is { IsOptional: false, ReadError: not null }) is { } missing)
            throw missing.ToError(missing.Place is null ? null : "if a rule makes it, build once");
        examine(makefile);
        return Text.Empty;
    }

    private Expr Read(Step root, MakeBuild build, MakeHost host) =>
        MakePass.Guard(build, console, root, () =>
        {
            var transcript = new Transcript();
            console.Listener = transcript.AddLine;
            var restarts = last?.Number + 1 ?? 0;
            var makefile = new ParsedMakefile(host, flags.Given, restarts) { Listener = invocation.Listener };
            flags.Apply(makefile, makefile.Read(), build.State);
            if (invocation.OnRead is { } examine)
                return Examine(makefile, examine);

            if (makefile.HasHadOtherPrefix)
                makefile.RestOnEachLine();
            makefile.Rules.IsClosed = true;
            var graph = new TargetGraph(makefile);
            var pass = last = new MakePass(graph, build, Request, earlier: last)
            {
                Transcript = transcript,
                Install = new(makefile, build.LastReadings),
            };
            if (pass.Install.IsInForce || invocation.Environment.ContainsKey(PlainInstall.Variable))
                handedOn[PlainInstall.Variable] = pass.Install.IsInForce ? "1" : "";
            makefile.Globals.KeepAsRead();

            // A replayed warning names its line, so an added comment has to make the Makefile stale.
            if (transcript.HasErrors)
                makefile.RestOnEachLine();
            if (build.FileSystem.Effects > 0)
                transcript.AddCommand();
            console.Listener = pass.NotePrinted;
            if (makefile.Flags.Has(Flags.Database))
                root.MarkVolatile();
            pass.Prepare(isForMakefiles: true);
            return new MakefileUpdate(pass, root).Run(hasChanged =>
                hasChanged ? Restart(pass, root) : Build(pass, root)
            );
        });

    private Expr Build(MakePass pass, Step root)
    {
        pass.Prepare(isForMakefiles: false);
        pass.FileSystem.EndReading(root);
        var goals = new GoalUpdate(pass, root).Run();
        if (invocation.Survey is { CoversAll: true })
            goals = goals.Then(_ => pass.Survey!.AddTheRest());
        return goals.Then(_ =>
        {
            if (pass.Failures.Any)
                pass.Build.Stop();
            if (pass.Transcript.IsTooLong)
                root.MarkVolatile();
            return new ListValue(new Text(console.PrintsFolder ? "w" : ""), pass.Transcript.ToValue());
        });
    }

    private Expr Restart(MakePass pass, Step root)
    {
        if (pass.Number == MostRestarts)
        {
            throw new MakefileException(
                $"the Makefiles were remade {MostRestarts} times, and '{pass.Ran[^1]}' is due again",
                remedy: "does its rule need something phony, or a file from the future?"
            );
        }

        root.MarkVolatile();
        pass.TargetFiles.RemoveIntermediates();
        return Expr.Later(() => Read(root, pass.Build, pass.Makefile.Host));
    }
}
