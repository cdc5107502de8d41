using Incr.Cli;
using Incr.Storage;

if (args is [DaemonKeeper.Argument])
{
    DaemonKeeper.Run();
    return 0;
}

var machine = Machine.Best();
var screen = new Screen(machine.Terminal);
var interruption = new Interruption();
using var signals = machine.CatchSignals(interruption);
return signals.Conclude((int)Run());

ExitCode Run()
{
    try
    {
        return CommandLine.Parse(args, machine.Environment, screen) is { } request
            ? Actions.Run(request, machine, screen, interruption)
            : ExitCode.Success;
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
