namespace Incr.Build;

/// <summary>
/// Decides whether some of a job can run remotely, which takes knowing all that it needs and leaves. Whatever cannot,
/// or fails there, runs here.
/// </summary>
internal sealed class Dispatcher(Attempt attempt, Footprint footprint, BuildHost host, Senses senses)
{
    private readonly Job job = attempt.Job;
    private readonly BuildAction action = attempt.Job.Action;
    private readonly RemoteExecutor executor = attempt.Job.Remote!.Executor;
    private readonly IDisk disk = host.Disk;

    /// <param name="line">One script of the job.</param>
    /// <param name="output">Gets what it prints.</param>
    /// <param name="runHere">Is called unless all of it has run remotely.</param>
    public Exit Run(ScriptLine line, CommandOutput output, Func<ScriptLine, IObserver, Exit> runHere)
    {
        var environment = EnvironmentOfJob();
        var compile = line.Plain is { } words ? RemoteCompile.Of(words, action.Folder, disk.Root) : null;
        if (compile is null ? TryWhole(line, environment, output) : TryCompile(compile, environment, output))
            return default;

        // No time limit is watched while a stand-in waits.
        var mayStandIn = compile is null && action.Recipe.Timeout is null && !executor.Breaker.IsBroken;
        using var shim = mayStandIn ? CompilerShim.For(line, footprint, output, disk, TryForScript) : null;
        return Here(() => shim is null ? runHere(line, footprint) : runHere(shim.Line, shim));
    }

    private bool TryWhole(ScriptLine line, Dictionary<string, string> environment, CommandOutput output) =>
        ToSend(environment) is var sent
        && MayGo(line.Text, sent)
        && new InputPrediction(job, line, footprint, host, senses).Foresee(sent) is { } work
        && executor.TryRun(attempt, footprint, work, output);

    private bool TryCompile(RemoteCompile compile, Dictionary<string, string> environment, CommandOutput output) =>
        ToSend(environment) is var sent
        && MayGo(ActionPackage.Words(compile.Words), sent)
        && Here(() => new PreprocessorScan(job, compile, footprint, host, senses).Run(environment, sent)) is { } work
        && executor.TryRun(attempt, footprint, work, output);

    /// <summary>The script has no use for its core meanwhile.</summary>
    private bool TryForScript(RemoteCompile compile, Dictionary<string, string> environment, CommandOutput output)
    {
        executor.Cores.Leave();
        try
        {
            return TryCompile(compile, environment, output);
        }
        finally
        {
            TakeCore();
        }
    }

    private bool MayGo(string text, Dictionary<string, string> sent) =>
        !executor.Breaker.IsBroken
        && !sent.Values.Append(PrefixMaps.WithoutRoot(text, disk.Root)).Any(each => each.Contains(disk.Root));

    private T Here<T>(Func<T> run)
    {
        TakeCore();
        try
        {
            return run();
        }
        finally
        {
            executor.Cores.Leave();
        }
    }

    private void TakeCore()
    {
        var asked = disk.Clock.Now;
        executor.Cores.Enter();
        attempt.Idle += disk.Clock.Since(asked);
    }

    private Dictionary<string, string> EnvironmentOfJob() =>
        senses
            .Launcher.EnvironmentOf(job)
            .UnionBy(host.Environment.ExceptBy(action.Recipe.Unset, each => each.Key), each => each.Key)
            .ToDictionary();

    /// <summary>Anything else in it may be a secret, and would be stored by the service.</summary>
    private Dictionary<string, string> ToSend(Dictionary<string, string> environment)
    {
        return environment.Where(each => IsForTools(each.Key) || IsRulesOwn(each.Key)).ToDictionary();

        bool IsRulesOwn(string name) =>
            action.Terms is null && action.Recipe.Environment.Any(each => each.Name == name);

        static bool IsForTools(string name) =>
            name is "PATH" or "TZ" or "LANG" or "LANGUAGE" or ['L', 'C', '_', ..]
            || KeyBuilder.CompilerVariables.Contains(name)
            || VariableRoles.IsOfToolchain(name);
    }
}
