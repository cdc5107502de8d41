namespace Incr.Rules.Model;

/// <summary>
/// How much of a target must exist on disk. It is always <see cref="Full"/> or <see cref="Tentative"/> unless a rule
/// has a shallow check (<see cref="Rule.IsShallow"/>), which lets the intermediate files beneath that rule be absent. A
/// reader only passes it on.
/// </summary>
public enum Demand
{
    /// <summary>The target's files must exist, and so must those of everything beneath it.</summary>
    Full,

    /// <summary>
    /// The target has a shallow check. Its files must exist and its deps are only <see cref="Assumed"/>. Its step is
    /// stored as one ultimate reduction: the facts beneath it, less the intermediates, and no calls.
    /// </summary>
    Shallow,

    /// <summary>Beneath a shallow check: the files must exist, and the check fails if they go missing later.</summary>
    Kept,

    /// <summary>Beneath a shallow check: the files must exist now, since a command is about to read them.</summary>
    Present,

    /// <summary>Beneath a shallow check: an absent file counts as holding what its command last left.</summary>
    Assumed,

    /// <summary>Nothing may be built. A value that only a command could give is unknown.</summary>
    Tentative,
}

internal static class Demands
{
    private static readonly Text[] Arguments = [.. Enum.GetValues<Demand>().Select(each => new Text($"{(int)each}"))];

    /// <summary>The demand for a file that is about to be read, and so cannot be merely assumed.</summary>
    public static Demand ToRead(this Demand demand) => demand == Demand.Assumed ? Demand.Present : demand;

    public static Text AsArgument(this Demand demand) => Arguments[(int)demand];

    /// <summary>The demand of a <c>target</c> or <c>call</c> step, which is its last argument.</summary>
    public static Demand Of(Step step) => (Demand)Array.IndexOf(Arguments, step.Arguments[^1]);
}
