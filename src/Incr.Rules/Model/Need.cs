namespace Incr.Rules.Model;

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
