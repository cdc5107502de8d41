namespace Incr.Build;

/// <summary>
/// Decides whether some of a job can run remotely, which takes knowing all that it needs and leaves. Whatever cannot,
/// or fails there, runs here.
/// </summary>
internal sealed class Dispatcher(Attempt attempt, Footprint footprint, BuildHost host, Senses senses)
{
    private readonly Job job = attempt.Job;
    private readonly Command command = attempt.Job.Command;
    private readonly Farm farm = attempt.Job.Remote!.Farm;
    private readonly IDisk disk = host.Disk;

    /// <param name="line">One script of the job.</param>
    /// <param name="output">Gets what it prints.</param>
    /// <param name="runHere">Is called unless all of it has run remotely.</param>
    public Exit Run(ScriptLine line, CommandOutput output, Func<ScriptLine, IObserver, Exit> runHere)
    {
        var environment = EnvironmentOfJob();
        var compile = line.Plain is { } words ? Compile.Of(words, command.Folder, disk.Root) : null;
        if (compile is null ? TryWhole(line, environment, output) : TryCompile(compile, environment, output))
            return default;

        // No time limit is watched while a stand-in waits.
        var mayStandIn = compile is null && command.Recipe.Timeout is null && !farm.Circuit.IsBroken;
        using var standIn = mayStandIn ? StandIn.For(line, footprint, output, disk, TryForScript) : null;
        return Here(() => standIn is null ? runHere(line, footprint) : runHere(standIn.Line, standIn));
    }

    private bool TryWhole(ScriptLine line, Dictionary<string, string> environment, CommandOutput output) =>
        ToSend(environment) is var sent
        && MayGo(line.Text, sent)
        && new Foresight(job, line, footprint, host, senses).Foresee(sent) is { } work
        && farm.TryRun(attempt, footprint, work, output);

    private bool TryCompile(Compile compile, Dictionary<string, string> environment, CommandOutput output) =>
        ToSend(environment) is var sent
        && MayGo(Parcel.Words(compile.Words), sent)
        && Here(() => new Scan(job, compile, footprint, host, senses).Run(environment, sent)) is { } work
        && farm.TryRun(attempt, footprint, work, output);

    /// <summary>The script has no use for its core meanwhile.</summary>
    private bool TryForScript(Compile compile, Dictionary<string, string> environment, CommandOutput output)
    {
        farm.Cores.Leave();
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
        !farm.Circuit.IsBroken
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
            farm.Cores.Leave();
        }
    }

    private void TakeCore()
    {
        var asked = disk.Clock.Now;
        farm.Cores.Enter();
        attempt.Idle += disk.Clock.Since(asked);
    }

    private Dictionary<string, string> EnvironmentOfJob() =>
        senses
            .Launcher.EnvironmentOf(job)
            .UnionBy(host.Environment.ExceptBy(command.Recipe.Unset, each => each.Key), each => each.Key)
            .ToDictionary();

    /// <summary>Anything else in it may be a secret, and would be stored by the service.</summary>
    private Dictionary<string, string> ToSend(Dictionary<string, string> environment)
    {
        return environment.Where(each => IsForTools(each.Key) || IsRulesOwn(each.Key)).ToDictionary();

        bool IsRulesOwn(string name) =>
            command.Terms is null && command.Recipe.Environment.Any(each => each.Name == name);

        static bool IsForTools(string name) =>
            name is "PATH" or "TZ" or "LANG" or "LANGUAGE" or ['L', 'C', '_', ..]
            || RunCalls.CompilerVariables.Contains(name)
            || VariableRoles.IsOfToolchain(name);
    }
}
