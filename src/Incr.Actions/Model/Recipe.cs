namespace Incr.Actions.Model;

/// <summary>What a rule runs, and how.</summary>
public record Recipe(IReadOnlyList<Script> Scripts, IReadOnlyList<EnvironmentVariable> Environment)
{
    /// <summary>What may run instead when inputs were only added.</summary>
    public IReadOnlyList<Script> Append { get; init; } = [];

    /// <summary>Any of these may have had a hand in the outputs.</summary>
    public IEnumerable<Script> AllScripts => Append is [] ? Scripts : Scripts.Concat(Append);

    /// <summary>The programs that the scripts name, as they are spelled there.</summary>
    public IEnumerable<string> Programs => Scripts.SelectMany(script => ScriptOutline.ProgramsIn(script.Text));

    /// <summary>Whether inputs may have been added anywhere, and not only at the end.</summary>
    public bool IsAnyOrder { get; init; }

    /// <summary>If not null, it stands in the key for the scripts.</summary>
    public string? Version { get; init; }

    /// <summary>Variables whose values stay out of the key.</summary>
    public IReadOnlyList<string> Ignored { get; init; } = [];

    /// <summary>Whether its outputs may be stored and restored.</summary>
    public bool IsCached { get; init; } = true;

    /// <summary>Whether it and its outputs may leave this machine.</summary>
    public bool IsShared { get; init; } = true;

    public bool IsObserved { get; init; } = true;

    /// <summary>Null to have each script run by the action's shell, with its output collected.</summary>
    public IRecipeRunner? Runner { get; init; }

    /// <summary>Variables of incr's own that the command does not get.</summary>
    public IReadOnlyCollection<string> Unset { get; init; } = [];

    public Pool? Pool { get; init; }

    public int Retries { get; init; }

    public TimeSpan? Timeout { get; init; }
}

/// <param name="Text">What runs.</param>
/// <param name="KeyText">The same, with the ignored variables left unexpanded.</param>
/// <param name="Place">Where it was written.</param>
public sealed record Script(string Text, string KeyText, Place Place);

/// <param name="Name">An environment variable.</param>
/// <param name="Value">What the command gets.</param>
/// <param name="KeyValue">The same, with the ignored variables left unexpanded.</param>
public sealed record EnvironmentVariable(string Name, string Value, string KeyValue);

/// <summary>A limit on how many of some commands run at once.</summary>
public sealed record Pool(string Name, int Depth)
{
    /// <summary>Its commands have the terminal.</summary>
    public static Pool Console { get; } = new("console", 1);
}
