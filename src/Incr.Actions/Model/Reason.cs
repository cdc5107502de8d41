namespace Incr.Actions.Model;

/// <summary>Why an action is due. The checker finds these, and <c>ReasonText</c> puts them into words.</summary>
public abstract record Reason;

/// <summary>A file, tool, folder or variable that the last run rested on has changed.</summary>
/// <param name="IsObserved">Whether the run was only seen to use it, and no rule or depfile names it.</param>
public sealed record FactChange(FactRole Role, string Name, Difference How, bool IsObserved = false) : Reason;

/// <summary>A setting of the rule, or a variable that the rule sets, has changed. Null means absent.</summary>
/// <param name="MayBeShown">False if the former value was stored unmasked, and so may be a secret.</param>
public sealed record SettingChange(bool IsVariable, string Name, string? Was, string? Now, bool MayBeShown) : Reason;

/// <param name="IsRedacted">If false, any word that the command has lost may be a secret.</param>
public sealed record CommandChange(string Was, string Now, bool IsRedacted) : Reason;

/// <summary>What a changed fact is to the action. Messages show these names in lower case.</summary>
public enum FactRole
{
    Input,
    Output,
    Tool,
    Folder,
    Variable,
}

/// <summary>How a fact differs from the last run's.</summary>
public enum Difference
{
    Added,
    Dropped,
    Reordered,
    Missing,
    Appeared,
    Content,
    Entries,
    Status,
    Fingerprint,

    /// <summary>The input is a phony name, and what it stands for has changed.</summary>
    Phony,

    /// <summary>In a dry run: the command that makes the input is due.</summary>
    MayChange,

    /// <summary>In a dry run: the input's name depends on the output of a command that is due.</summary>
    Unknown,
}
