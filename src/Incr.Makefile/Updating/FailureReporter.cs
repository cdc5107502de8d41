namespace Incr.Makefile.Updating;

/// <summary>Prints make's messages around a target's failure, and stops the build unless <c>-k</c> is given.</summary>
internal sealed class FailureReporter(ParsedMakefile makefile, MakeBuild build)
{
    private readonly MakeConsole console = makefile.Host.Console;
    private readonly bool keepsGoing = makefile.Flags.Has(Flags.KeepGoing);

    public bool Any { get; private set; }

    public static void Stop(MakeBuild build, MakeConsole console)
    {
        if (build is { HasJobsRunning: true, State.IsStopping: false })
            console.Warn("*** Waiting for unfinished jobs....");
        build.Stop();
    }

    /// <summary>If a failing node was wanted for a missing Makefile, says so. Call it before the error.</summary>
    public void WarnOfMissingMakefile(TargetNode node)
    {
        if (node.SelfAndParents.Last() is not { Inclusion: { ReadError: not null, Place: not null } missing } goal)
            return;
        console.Warn($"{missing.Path}: {missing.ReadError}", missing.Place);
        goal.Inclusion = missing with { ReadError = null };
    }

    /// <summary>Fails the build, at once or with <c>-k</c> at the end. Call it after printing the error.</summary>
    public void NoteFailure()
    {
        Any = true;
        if (!keepsGoing)
            Stop(build, console);
    }

    public void NoRuleFor(TargetNode node)
    {
        var needer = node.Parent is { } parent ? $", needed by '{parent.Name}'" : "";
        var wasTyped = node is { Parent: null, Inclusion: null };
        var hint = wasTyped ? Spelling.Suggest(node.Name, makefile.ListedTargets.Select(each => each.Target)) : "";
        var cause = $"No rule to make target '{node.Name}'{needer}";
        WarnOfMissingMakefile(node);
        console.Fail(new(cause, place: null, hint == "" ? null : hint.TrimStart(';', ' ')), stops: !keepsGoing);
        NoteFailure();
    }
}
