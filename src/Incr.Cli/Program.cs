if (args is [DaemonKeeper.Argument])
{
    DaemonKeeper.Run();
    return 0;
}

var machine = Machine.Best();
using var screen = new Screen(machine.Terminal);
var interruption = new Interruption();
using var signals = machine.CatchSignals(interruption);
return signals.Conclude((int)Run());

ExitCode Run()
{
    try
    {
        var arguments = Machine.ExactArguments(args);
        var request = arguments is [Completion.Argument, var shell, var line, .. var rest]
            ? Complete(new Completion(shell, line, rest.FirstOrDefault(""), machine.Environment))
            : CommandLine.Parse(arguments, machine.Environment, screen);
        return request is null ? ExitCode.Success : RequestHandler.Run(request, machine, screen, interruption);
    }
    catch (BuildException error)
    {
        screen.Error(error.Message, error.Place);
    }
    catch (Exception error) when (error is StoreException or IOException or UnauthorizedAccessException)
    {
        screen.Error(error.Message);
    }
    catch (Exception error)
    {
        screen.Error($"a fault in incr itself, worth reporting: {error.GetType().Name}: {error.Message}");
    }

    return ExitCode.Error;
}

// Null if it takes no rules to answer.
Request? Complete(Completion completion)
{
    if (completion.WithoutRules() is not { } lines)
    {
        return CommandLine.Parse(completion.ArgumentsForListing, machine.Environment, screen)! with
        {
            Completion = completion,
        };
    }

    foreach (var line in lines)
        screen.Print(line);
    return null;
}
