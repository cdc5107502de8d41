namespace Incr.Rules.Model;

/// <summary>A file or target name that has to be built, or found as a source.</summary>
/// <param name="Name">As the rule file spells it.</param>
/// <param name="Makers">
/// The task calls that gave the name. If there are none, its rule is looked up by the name.
/// </param>
public sealed record Dependency(string Name, Rule[] Makers)
{
    public Dependency(string name)
        : this(name, []) { }

    /// <summary>
    /// Whether it is awaited only as a task's argument or folder, and no <c>deps</c> or <c>after</c> lists it.
    /// </summary>
    public bool IsImplied { get; init; }

    /// <summary>Whether it is a placeholder for names that only a command could give, where none may run.</summary>
    public bool IsUnknown { get; init; }

    /// <summary>For such a placeholder: the file whose lines would give the names, if there is one.</summary>
    public string? ListedIn { get; init; }
}
