namespace Incr.Makefile.Variables;

/// <summary>Where a value came from. An assignment never replaces a value from later in this list.</summary>
public enum VariableOrigin
{
    Default,
    Environment,
    File,

    /// <summary>From the environment under <c>-e</c>, once a Makefile has tried to set the variable.</summary>
    EnvironmentOverride,
    CommandLine,
    Override,
    Automatic,
}

/// <summary>A variable of a Makefile. The value of a recursive one is expanded at each use.</summary>
public sealed class Variable(string name, string value, bool isRecursive, VariableOrigin origin)
{
    private string? whole = value;

    /// <summary>Holds a value that is added to, since a generated Makefile may have 100,000 <c>+=</c> lines.</summary>
    private StringBuilder? growing;

    private Func<string>? compute;

    public string Name => name;

    public string Value
    {
        get
        {
            Source?.RestOnVariable(name);
            return whole ??= growing?.ToString() ?? compute!();
        }
    }

    public bool IsRecursive => isRecursive;

    public VariableOrigin Origin { get; internal set; } = origin;

    public Place? Place { get; internal set; }

    /// <summary>Null unless <c>export</c> or <c>unexport</c> has named it.</summary>
    public bool? IsExported { get; internal set; }

    /// <summary>Whether prerequisites do not inherit the variable. No recipe sees a private global one.</summary>
    public bool IsPrivate { get; internal set; }

    /// <summary>Whether this is a target's <c>+=</c>, whose value is added to the outer one at each use.</summary>
    public bool IsAddition { get; internal init; }

    /// <summary>Whether each value that the variable expands to must be masked as a secret.</summary>
    internal bool IsSecret { get; set; }

    /// <summary>
    /// While the variable is being expanded: the dry expansion that does so, or the Makefile for the real one. A dry
    /// expansion may start in the middle of the real one, and must give what it would give by itself.
    /// </summary>
    internal object? ExpandedBy { get; set; }

    /// <summary>Set while the value is the environment's, so that a step which uses it comes to rest on that.</summary>
    internal TrackedFileSystem? Source { get; set; }

    /// <summary>
    /// An automatic variable such as <c>$?</c>, which few recipes use and which may list thousands of files.
    /// </summary>
    internal static Variable Lazy(string name, Func<string> value) =>
        new(name, "", isRecursive: false, VariableOrigin.Automatic) { whole = null, compute = value };

    internal Variable Copy() =>
        new(name, Value, isRecursive, Origin)
        {
            IsExported = IsExported,
            IsPrivate = IsPrivate,
            IsAddition = IsAddition,
            IsSecret = IsSecret,
        };

    internal void Add(string more)
    {
        if (more == "")
            return;
        growing ??= new StringBuilder(Value);
        growing.Append(growing.Length > 0 ? " " : "").Append(more);
        (whole, Source) = (null, null);
    }
}
