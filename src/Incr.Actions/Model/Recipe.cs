namespace Incr.Actions.Model;

/// <summary>What a rule runs, and how.</summary>
public record Recipe(IReadOnlyList<Script> Scripts, IReadOnlyList<EnvironmentVariable> Environment)
{
    /// <summary>Scripts that may run in place of <see cref="Scripts"/> when inputs were only added.</summary>
    public IReadOnlyList<Script> Append { get; init; } = [];

    /// <summary>Every script that may have written the outputs.</summary>
    public IEnumerable<Script> AllScripts => Append is [] ? Scripts : Scripts.Concat(Append);

    /// <summary>The programs that the scripts name, as they are spelled there.</summary>
    public IEnumerable<string> Programs => Scripts.SelectMany(script => ScriptOutline.ProgramsIn(script.Text));

    /// <summary>Whether inputs may have been added anywhere, and not only at the end.</summary>
    public bool IsAnyOrder { get; init; }

    /// <summary>Text that stands in the key in place of the scripts; null to put the scripts there.</summary>
    public string? Version { get; init; }

    /// <summary>Variables whose values stay out of the key.</summary>
    public IReadOnlyList<string> Ignored { get; init; } = [];

    /// <summary>Whether the outputs may be stored in the output cache and restored.</summary>
    public bool IsCached { get; init; } = true;

    /// <summary>Whether the command and its outputs may leave this machine.</summary>
    public bool IsShared { get; init; } = true;

    public bool IsObserved { get; init; } = true;

    /// <summary>The front end's own way to run the recipe; null to run each script by the action's shell.</summary>
    public IRecipeRunner? Runner { get; init; }

    /// <summary>Variables in incr's environment that the command does not get.</summary>
    public IReadOnlyCollection<string> Unset { get; init; } = [];

    public Pool? Pool { get; init; }

    public int Retries { get; init; }

    public TimeSpan? Timeout { get; init; }
}

/// <param name="KeyText">The text as it goes into the key, with the ignored variables left unexpanded.</param>
public sealed record Script(string Text, string KeyText, Place Place);

/// <param name="KeyValue">The value as it goes into the key, with the ignored variables left unexpanded.</param>
public sealed record EnvironmentVariable(string Name, string Value, string KeyValue);

/// <summary>A limit on how many of some commands run at once.</summary>
public sealed record Pool(string Name, int Depth)
{
    /// <summary>The pool whose commands get the terminal.</summary>
    public static Pool Console { get; } = new("console", 1);
}
