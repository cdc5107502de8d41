using System.Text;

namespace Incr.Makefile.Variables;

/// <summary>Where a value came from. One never gives way to another from earlier in this list.</summary>
public enum VariableOrigin
{
    Default,
    Environment,
    File,

    /// <summary>With <c>-e</c>, once a Makefile has tried to set it.</summary>
    EnvironmentOverride,
    CommandLine,
    Override,
    Automatic,
}

/// <param name="name">Any text.</param>
/// <param name="value">As it is stored.</param>
/// <param name="isRecursive">Whether that is expanded at each use.</param>
/// <param name="origin">Where it came from.</param>
public sealed class Variable(string name, string value, bool isRecursive, VariableOrigin origin)
{
    private string? whole = value;

    /// <summary>A generated Makefile may add to one variable on each of 100,000 lines.</summary>
    private StringBuilder? growing;

    public string Name => name;

    public string Value
    {
        get
        {
            Source?.RestOnVariable(name);
            return whole ??= growing!.ToString();
        }
    }

    public bool IsRecursive => isRecursive;

    public VariableOrigin Origin { get; internal set; } = origin;

    public Place? Place { get; internal set; }

    /// <summary>Null unless <c>export</c> or <c>unexport</c> has named it.</summary>
    public bool? IsExported { get; internal set; }

    /// <summary>A target's prerequisites do not inherit it; nor does any recipe see it, if it is global.</summary>
    public bool IsPrivate { get; internal set; }

    /// <summary>A target's <c>+=</c>. Its value follows whatever the name means outside, when it is used.</summary>
    public bool IsAddition { get; internal init; }

    /// <summary>If so, the build's secrets are told of each value that it expands to.</summary>
    internal bool IsSecret { get; set; }

    internal bool IsBeingExpanded { get; set; }

    /// <summary>Null unless it is as incr's environment has it. Whatever uses the value then rests on that.</summary>
    internal TrackedFileSystem? Source { get; set; }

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
