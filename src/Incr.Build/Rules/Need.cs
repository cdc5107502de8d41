namespace Incr.Build;

/// <summary>A name that has to be built or found.</summary>
/// <param name="Name">As it was spelled.</param>
/// <param name="Makers">The calls from which the name came. Nothing is built until it is needed.</param>
public sealed record Need(string Name, Rule[] Makers)
{
    public Need(string name)
        : this(name, []) { }

    /// <summary>It is waited for only because it was an argument, and no key of the task names it.</summary>
    public bool IsImplied { get; init; }

    /// <summary>It stands for names that only a command could tell, where none may run.</summary>
    public bool IsUnknown { get; init; }

    /// <summary>For one that is unknown: the file that would list the names, if one would.</summary>
    public string? ListedIn { get; init; }
}

/// <summary>How much of a target has to be there.</summary>
public enum Demand
{
    /// <summary>Its files, and those of all that it needs.</summary>
    Full,

    /// <summary>Its files. What it needs is assumed, and all beneath it is one ultimate reduction.</summary>
    Shallow,

    /// <summary>The same within a shallow check, for a command that is about to read the files.</summary>
    Present,

    /// <summary>Only what its files would hold, which the record of an earlier run may tell.</summary>
    Assumed,

    /// <summary>Nothing is built, and what only building could tell is unknown.</summary>
    Tentative,
}

public static class Demands
{
    /// <summary>For something that is going to be read.</summary>
    public static Demand ToRead(this Demand demand) => demand == Demand.Assumed ? Demand.Present : demand;
}
