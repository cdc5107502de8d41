namespace Incr.Makefile.Updating;

/// <summary>Says what make says around a target's failure, and stops the build unless <c>-k</c> is given.</summary>
internal sealed class Failures(ParsedMakefile makefile, MakeBuild making)
{
    private readonly MakeConsole console = makefile.Host.Console;
    private readonly bool keepsGoing = makefile.Flags.Has(Flags.KeepGoing);

    public bool Any { get; private set; }

    public static void Stop(MakeBuild making, MakeConsole console)
    {
        if (making is { HasJobsRunning: true, IsStopping: false })
            console.Warn("*** Waiting for unfinished jobs....");
        making.Stop();
    }

    /// <summary>Call it before the error. If the node was wanted for a missing Makefile, that is said first.</summary>
    public void Introduce(TargetNode node)
    {
        if (node.Lineage.Last() is not { Inclusion: { Obstacle: not null, Place: not null } missing } goal)
            return;
        console.Warn($"{missing.Path}: {missing.Obstacle}", missing.Place);
        goal.Inclusion = missing with { Obstacle = null };
    }

    /// <summary>Call it after the error.</summary>
    public void Count()
    {
        Any = true;
        if (!keepsGoing)
            Stop(making, console);
    }

    public void NoRuleFor(TargetNode node)
    {
        var needer = node.Parent is { } parent ? $", needed by '{parent.Name}'" : "";
        var wasTyped = node is { Parent: null, Inclusion: null };
        var hint = wasTyped ? Spelling.Suggest(node.Name, makefile.Listed.Select(each => each.Target)) : "";
        var cause = $"No rule to make target '{node.Name}'{needer}";
        Introduce(node);
        console.Fail(new(cause, place: null, hint == "" ? null : hint.TrimStart(';', ' ')), stops: !keepsGoing);
        Count();
    }
}
