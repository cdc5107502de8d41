if (args is [DaemonKeeper.Argument])
{
    DaemonKeeper.Run();
    return 0;
}

var machine = Machine.ForThisSystem();
var name = ProgramName.OfProcess;
using var screen = new Screen(machine.Terminal) { Program = name.ForMessages };
var interruption = new Interruption();
using var signals = machine.CatchSignals(interruption);
var context = new ProcessContext(machine, screen, interruption) { ErrorCode = name.ErrorCode };
return signals.ExitOrRaise((int)MainThread.Run(() => context.Guard(Run)));

ExitCode Run()
{
    var arguments = Machine.ExactArguments(args);
    var isForNinja = NinjaDetector.IsMeant(arguments, machine);
    var mayHandOver = !isForNinja && machine.Environment.ContainsKey(OutputLocks.Variable);
    if (mayHandOver && machine.TryHandOver(interruption) is { } code)
        return (ExitCode)code;
    var request =
        arguments is [Completion.Argument, var shell, var line, .. var rest]
            ? Complete(new Completion(shell, line, rest.FirstOrDefault(""), machine.Environment))
        : isForNinja ? InterpretAsNinja(new NinjaCommandLine(arguments))
        : Interpret(new CommandLine(arguments, machine.Environment));
    var result = request is null ? ExitCode.Success : RequestHandler.Run(request, context);
    return machine.Terminal.HasLostOutput ? throw new BuildException("cannot write to standard output") : result;
}

// Returns null if there is nothing left to do, as after printing the help.
Request? Interpret(CommandLine commandLine)
{
    if (Help.AskedFor(commandLine) is not { } text)
        return commandLine.ToRequest();
    screen.Print(text.TrimEnd());
    return null;
}

Request? InterpretAsNinja(NinjaCommandLine commandLine)
{
    if (NinjaHelp.AskedFor(commandLine, name) is { } text)
        screen.Print(text);
    else if (Interpret(new CommandLine(commandLine.Common, machine.Environment)) is { } request)
        return commandLine.Amend(request);
    return null;
}

// Prints the candidates and returns null, or returns the request that lists the targets.
Request? Complete(Completion completion)
{
    if (completion.WithoutRules() is not { } lines)
    {
        var listing = new CommandLine(completion.ArgumentsForListing, machine.Environment).ToRequest()!;
        var flags = NinjaDetector.IsMeant(completion.ArgumentsForListing, machine) ? new NinjaFlags() : null;
        return listing with { FormatTargets = completion.OfferTargets, Ninja = flags };
    }

    foreach (var line in lines)
        screen.Print(line);
    return null;
}
