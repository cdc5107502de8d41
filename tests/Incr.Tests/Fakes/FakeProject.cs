namespace Incr.Tests;

/// <summary>
/// A project on a fake disk. Each build starts afresh, as a new process would, and shares only the store.
/// </summary>
internal sealed class FakeProject
{
    public FakeProject(string buildfile = "", params string[] sources)
    {
        Runner = new FakeRunner(Disk);
        Disk.Write("/bin/cc", "", isExecutable: true);
        Buildfile = buildfile;
        foreach (var source in sources)
            this[source] = source;
    }

    public FakeDisk Disk { get; } = new();

    public FakeRunner Runner { get; }

    public FakeStore Store { get; set; } = new();

    public Dictionary<string, string> Environment { get; } = new() { ["PATH"] = "/local:/bin" };

    public Interruption Interruption { get; private set; } = new();

    public INetwork? Network { get; set; }

    public string StartFolder { get; set; } = "";

    /// <summary>If not, an edit, a build and the next edit all happen within one timestamp.</summary>
    public bool TimePasses { get; set; } = true;

    /// <summary>For builds that are given none: one command at a time, and no output cache.</summary>
    public BuildOptions Options { get; set; } = new() { Jobs = 1, UsesCache = false };

    public bool CompactsLogs { get; set; }

    /// <summary>Those of whoever records the next build.</summary>
    public Secrets? Secrets { get; set; }

    /// <summary>Told of each event as it happens.</summary>
    public Action<BuildEvent> Listener { get; set; } = _ => { };

    public IRuleReader Reader { get; init; } = new BuildfileReader();

    public string Buildfile
    {
        get => this[BuildfileReader.FileName]!;
        set => this[BuildfileReader.FileName] = value;
    }

    /// <summary>A file's content; null if it is absent.</summary>
    public string? this[string path]
    {
        get => Disk.Read(path);
        set
        {
            if (value is null)
                Disk.DeleteTree(path);
            else
                Disk.Write(path, value);
        }
    }

    /// <param name="words">Goals and definitions, as on the command line.</param>
    /// <param name="options">By default, the project's.</param>
    public Outcome Build(string words = "", BuildOptions? options = null) =>
        With(words, (host, request, goals) =>
            Wire(host, request, options).Builder.Build(goals) is { Succeeded: true } result ? result : null
        );

    /// <summary>Builds from the Makefile.</summary>
    /// <param name="words">make's command line.</param>
    /// <param name="adjust">Changes how it is asked for.</param>
    public Outcome Make(string words = "", Func<Invocation, Invocation>? adjust = null)
    {
        var printed = new ByteWriter();
        var outcome = With("", (host, _, _) =>
        {
            var invocation = new Invocation
            {
                CommandLine = Arguments.Parse(words.Split(' ', StringSplitOptions.RemoveEmptyEntries), Flags.All),
                Environment = Environment,
                Disk = Disk,
                Runner = Runner,
                Print = (_, bytes) => printed.WriteRaw(bytes),
                Folder = StartFolder,
                BeganAt = Disk.Clock.Now,
            };
            using var driver = new MakeDriver(adjust?.Invoke(invocation) ?? invocation);
            host = host with { Store = driver.GoesByTimes ? new NoStore() : host.Store };
            var options = Options with { IsDryRun = driver.IsDryRun, AlwaysMake = driver.AlwaysMakes };
            return
                Wire(host, options, (workspace, executor) => new MakeFrontEnd(workspace, executor, driver, new()))
                    .Builder.Build([])
                    is { Succeeded: true } result
                ? result
                : null;
        });
        outcome.Printed = ByteText.Decode(printed.Written);
        return outcome;
    }

    /// <summary>Builds from <c>build.ninja</c>.</summary>
    public Outcome Ninja(string goals = "", bool byTimes = false, BuildOptions? options = null) =>
        With("", (host, _, _) =>
        {
            var request = new NinjaRequest(NinjaRequest.UsualFile) { GoesByTimes = byTimes };
            host = byTimes ? host with { Store = new NoStore() } : host;
            var build = Wire(host, options ?? Options, (workspace, executor) =>
                new NinjaFrontEnd(workspace, executor, request, new())
            );
            var result = build.Builder.Build(goals.Split(' ', StringSplitOptions.RemoveEmptyEntries));
            return result.Succeeded ? result : null;
        });

    public Outcome DryRun(string words = "") => Build(words, Options with { IsDryRun = true });

    public Outcome Clean(string words = "") =>
        With(words, (host, request, goals) => Wire(host, request).Cleaner.Clean(goals, isDryRun: false));

    public T Care<T>(Func<CacheMaintenance, T> action)
        where T : notnull =>
        (T)With("", (host, request, _) => action(Wire(host, request).CacheCommands(StartFolder))).Answer!;

    public Outcome Show(string expression, string words = "") =>
        With(words, (host, request, _) =>
        {
            var build = Wire(host, request);
            var shown = build.Builder.Evaluate(((RuleFrontEnd)build.FrontEnd).CallFor(expression)) as ListValue;
            return shown?.Items.Select(word => $"{word}").ToArray();
        });

    /// <summary>Asserts that a build succeeds, and runs the commands for just these targets in this order.</summary>
    public Outcome Runs(string targets, string words = "")
    {
        var outcome = Build(words);
        Assert.Equal("", outcome.Errors);
        Assert.True(outcome.Succeeded);
        Assert.Equal(targets, string.Join(' ', outcome.Ran));
        return outcome;
    }

    /// <summary>Asserts that a build fails before any command runs.</summary>
    /// <returns>Its errors, each with its place.</returns>
    public string Refuses(string words = "")
    {
        var outcome = Build(words);
        Assert.False(outcome.Succeeded);
        Assert.Empty(outcome.Ran);
        return outcome.Errors;
    }

    public Outcome With(string words, Func<BuildHost, RuleRequest, string[], object?> act)
    {
        var isDefinition = words.Split(' ', StringSplitOptions.RemoveEmptyEntries).ToLookup(word => word.Contains('='));
        var secrets = Secrets ?? new(Environment);
        var outcome = new Outcome { Secrets = secrets };
        Interruption = new Interruption();
        Disk.Opened.Clear();
        Runner.Launches.Clear();
        PassTime();
        var host = new BuildHost(
            Disk,
            Runner,
            Store = Store.Reopen(CompactsLogs, () => Disk.BeforeChange()),
            Environment,
            Interruption,
            outcome.Take + Listener
        )
        {
            Secrets = secrets,
        };
        outcome.Answer = act(
            host,
            new RuleRequest(BuildfileReader.FileName, [.. isDefinition[true]], StartFolder),
            [.. isDefinition[false]]
        );
        PassTime();
        return outcome;
    }

    public WiredBuild Wire(BuildHost host, RuleRequest request, BuildOptions? options = null) =>
        Wire(host, options ?? Options, (workspace, executor) =>
            new RuleFrontEnd(workspace, executor, Reader, request)
        );

    private WiredBuild Wire(BuildHost host, BuildOptions options, Func<Workspace, Executor, FrontEnd> frontEnd)
    {
        var workspace = new Workspace(host, options);
        var executor = new Executor(workspace, Network is null ? null : new RemoteServices(workspace, Network));
        return new(workspace, executor, frontEnd(workspace, executor));
    }

    private void PassTime()
    {
        if (TimePasses)
            Disk.Time.Tick();
    }
}

internal sealed record WiredBuild(Workspace Workspace, Executor Executor, FrontEnd FrontEnd)
{
    public Builder Builder => new(Workspace, Executor, FrontEnd);

    public Cleaner Cleaner => new(Workspace, FrontEnd);

    public CacheMaintenance CacheCommands(string startFolder) => new(Workspace, FrontEnd, startFolder);
}

internal sealed class Outcome
{
    public List<BuildEvent> Events { get; } = [];

    public Secrets Secrets { get; init; } = new(new Dictionary<string, string>());

    /// <summary>For each target that is due in a dry run.</summary>
    public Dictionary<string, string> Reasons { get; } = [];

    /// <summary>What the builder, the cleaner or the inspector returned; null after an error.</summary>
    public object? Answer { get; set; }

    /// <summary>What a build from a Makefile has said, on both streams.</summary>
    public string Printed { get; set; } = "";

    public bool Succeeded => Answer is not null;

    public RemoteTraffic Traffic => ((BuildResult)Answer!).Counts.Traffic;

    public IEnumerable<BuildAction> Commands => Events.OfType<CommandStarted>().Select(started => started.Action);

    public string[] Ran => Finished(wasRestored: false);

    public string[] Restored => Finished(wasRestored: true);

    /// <summary>For each round of a watch, what had changed.</summary>
    public string[] Rounds => [.. Events.OfType<RoundStarted>().Select(round => string.Join(' ', round.Changed))];

    public string Errors =>
        string.Join(
            '\n',
            Events
                .Select(happened =>
                    happened switch
                    {
                        Error error => $"{error.Place}: {error.Message}",
                        CommandFinished { Fault: { WillRetry: false } fault } => $"{fault.Script.Place}: {fault.Cause}",
                        _ => null,
                    }
                )
                .OfType<string>()
        );

    public string Warnings => string.Join('\n', Events.OfType<Warning>().Select(warning => warning.Message));

    public void Take(BuildEvent happened)
    {
        Events.Add(happened);
        if (happened is CommandDue due)
        {
            Reasons[due.Action.Target] = string.Join(
                '\n',
                due.Reasons.Value.Select(reason => reason.Describe(Secrets, isBrief: false))
            );
        }
    }

    private string[] Finished(bool wasRestored) =>
        [
            .. Events
                .OfType<CommandFinished>()
                .Where(each => each.WasRestored == wasRestored)
                .Select(each => each.Action.Target),
        ];
}
