namespace Incr.Rules.Model;

/// <summary>How much of a target has to be there.</summary>
public enum Demand
{
    /// <summary>Its files, and those of all that it needs.</summary>
    Full,

    /// <summary>Its files. What it needs is assumed, and all beneath it is one ultimate reduction.</summary>
    Shallow,

    /// <summary>Its files, within a shallow check that goes on resting on them.</summary>
    Kept,

    /// <summary>Its files, within a shallow check, for a command that is about to read them.</summary>
    Present,

    /// <summary>Only what its files would hold, which the record of an earlier run may tell.</summary>
    Assumed,

    /// <summary>Nothing is built, and what only building could tell is unknown.</summary>
    Tentative,
}

internal static class Demands
{
    private static readonly Text[] Arguments = [.. Enum.GetValues<Demand>().Select(each => new Text($"{(int)each}"))];

    /// <summary>For something that is going to be read.</summary>
    public static Demand ToRead(this Demand demand) => demand == Demand.Assumed ? Demand.Present : demand;

    public static Text AsArgument(this Demand demand) => Arguments[(int)demand];

    /// <summary>It is a call's last argument.</summary>
    public static Demand Of(Step step) => (Demand)Array.IndexOf(Arguments, step.Arguments[^1]);
}
