namespace Incr.Remote.Dispatching;

/// <summary>
/// Runs each script of one job remotely if all that it reads and writes can be known beforehand. A script that cannot
/// go, or that fails on the worker, runs locally.
/// </summary>
internal sealed class Dispatcher(
    Attempt attempt,
    RemotePlan plan,
    AccessLog accessLog,
    BuildHost host,
    Senses senses,
    Launcher launcher
) : IDispatcher
{
    /// <summary>Limits local work to the number of cores, since a remote build runs many more jobs than that.</summary>
    private static readonly SemaphoreSlim Cores = new(Environment.ProcessorCount);

    private readonly Job job = attempt.Job;
    private readonly BuildAction action = attempt.Job.Action;
    private readonly RemoteExecutor executor = plan.Executor;
    private readonly IDisk disk = host.Disk;
    private bool hasTriedCompile;

    public RemoteUse Use { get; private set; }

    public TimeSpan Idle { get; private set; }

    public Exit Run(
        IReadOnlyList<string> words,
        CommandOutput output,
        Func<IReadOnlyList<string>, IObserver, Exit> runHere
    )
    {
        var (line, environment) = (new ScriptLine(words), EnvironmentOfJob());
        var compile = line.Plain is { } plain && RemoteCompile.IsCompile(plain) ? plain : null;
        var hasRun = compile is null
            ? TryWhole(line, environment, output)
            : TryCompile(compile, action.Folder, environment, output);
        if (hasRun)
            return default;

        // A script with a timeout gets no shim, since the timeout is not checked while a launcher waits.
        var mayUseShim = compile is null && action.Recipe.Timeout is null && !executor.Breaker.IsBroken;
        using var shim = mayUseShim ? CompilerShim.For(line, accessLog, output, disk, TryForScript) : null;
        return Locally(() => shim is null ? runHere(words, accessLog) : runHere(shim.Line.Words, shim.Observer));
    }

    private bool TryWhole(ScriptLine line, Dictionary<string, string> environment, CommandOutput output) =>
        Try(environment, output, isMain: ScriptOutline.DoesWork(line.Text) && !hasTriedCompile, sent =>
            new InputPrediction(job, plan, line, accessLog, host, senses).Predict(sent)
        );

    private bool TryCompile(
        IReadOnlyList<string> words,
        string folder,
        Dictionary<string, string> environment,
        CommandOutput output
    )
    {
        hasTriedCompile = true;
        return Try(environment, output, isMain: true, sent =>
        {
            var scan = new PreprocessorScan(job, RemoteCompile.Of(words, folder), accessLog, host, launcher, executor);
            return Locally(() => scan.Run(environment, sent));
        });
    }

    /// <summary>Tries a compile for the shim, and frees the waiting script's core meanwhile.</summary>
    private bool TryForScript(
        IReadOnlyList<string> words,
        string folder,
        Dictionary<string, string> environment,
        CommandOutput output
    )
    {
        Cores.Release();
        try
        {
            return TryCompile(words, folder, environment, output);
        }
        finally
        {
            TakeCore();
        }
    }

    /// <param name="isMain">Whether its reason for running here says more than that of the job's other scripts.</param>
    /// <param name="describe">Gets the variables that are sent.</param>
    private bool Try(
        Dictionary<string, string> environment,
        CommandOutput output,
        bool isMain,
        Func<Dictionary<string, string>, RemoteWork> describe
    )
    {
        try
        {
            var sent = ToSend(environment);
            RunsHereException.ThrowIf(executor.Breaker.IsBroken, RemoteExecutor.OutageReason);
            if (sent.FirstOrDefault(each => each.Value.Contains(disk.Root)).Key is { } name)
                throw new RunsHereException($"{name} holds the project's path");
            var work = describe(sent);
            executor.Run(job, plan, accessLog, work, output);
            Use = work.IsExact && Use != RemoteUse.Predicted ? RemoteUse.Exact : RemoteUse.Predicted;
            return true;
        }
        catch (RunsHereException refusal)
        {
            if (isMain || !executor.WhyLocal.ContainsKey(action.LedgerName))
                executor.WhyLocal[action.LedgerName] = refusal.Message;
            return false;
        }
    }

    private T Locally<T>(Func<T> run)
    {
        TakeCore();
        try
        {
            return run();
        }
        finally
        {
            Cores.Release();
        }
    }

    private void TakeCore()
    {
        var asked = disk.Clock.Now;
        Cores.Wait();
        Idle += disk.Clock.Since(asked);
    }

    private Dictionary<string, string> EnvironmentOfJob() =>
        launcher
            .EnvironmentOf(action, attempt.Number)
            .UnionBy(host.Environment.ExceptBy(action.Recipe.Unset, each => each.Key), each => each.Key)
            .ToDictionary();

    /// <summary>
    /// The variables for tools and the rule's own. Any other may be a secret, which the service would store.
    /// </summary>
    private Dictionary<string, string> ToSend(Dictionary<string, string> environment)
    {
        return environment.Where(each => IsForTools(each.Key) || IsRulesOwn(each.Key)).ToDictionary();

        bool IsRulesOwn(string name) =>
            action.Policy.KeysEnvironment && action.Recipe.Environment.Any(each => each.Name == name);

        static bool IsForTools(string name) =>
            name is "PATH" or "TZ" or "LANG" or "LANGUAGE" or ['L', 'C', '_', ..]
            || VariableRoles.CompilerVariables.Contains(name)
            || VariableRoles.IsOfToolchain(name);
    }
}
