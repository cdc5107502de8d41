if (args is [DaemonKeeper.Argument])
{
    DaemonKeeper.Run();
    return 0;
}

var machine = Machine.ForThisSystem();
using var screen = new Screen(machine.Terminal);
var interruption = new Interruption();
using var signals = machine.CatchSignals(interruption);
return signals.ExitOrRaise((int)Run());

ExitCode Run()
{
    try
    {
        var arguments = Machine.ExactArguments(args);
        var request = arguments is [Completion.Argument, var shell, var line, .. var rest]
            ? Complete(new Completion(shell, line, rest.FirstOrDefault(""), machine.Environment))
            : Interpret(new CommandLine(arguments, machine.Environment));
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

// Returns null if there is nothing left to do, as after printing the help.
Request? Interpret(CommandLine commandLine)
{
    if (Help.AskedFor(commandLine) is not { } text)
        return commandLine.ToRequest();
    screen.Print(text.TrimEnd());
    return null;
}

// Prints the candidates and returns null, or returns the request that lists the targets.
Request? Complete(Completion completion)
{
    if (completion.WithoutRules() is not { } lines)
    {
        var listing = new CommandLine(completion.ArgumentsForListing, machine.Environment).ToRequest()!;
        return listing with { FormatTargets = completion.OfferTargets };
    }

    foreach (var line in lines)
        screen.Print(line);
    return null;
}
