namespace Incr.Makefile.Language;

/// <summary>
/// The log of expanding a recipe without effects, which tells whether it is the recipe that last ran. <c>$(shell)</c>,
/// <c>$(eval)</c> and writing by <c>$(file)</c> are noted here and not carried out.
/// </summary>
internal sealed class DryExpansion(string target)
{
    /// <summary>The skipped <c>$(eval)</c> and <c>$(file)</c> calls, and <c>$(if)</c> branches in doubt.</summary>
    public List<string> Effects { get; } = [];

    /// <summary>The variables that were used, each after the variables within it.</summary>
    public List<(string Name, string Value)> Used { get; } = [];

    /// <summary>The commands and effects that bear on the target; empty if the recipe runs nothing.</summary>
    public IReadOnlyList<Script> Outline { get; set; } = [];

    /// <summary>Whether the recipe starts an inner build, which looks after its own files.</summary>
    public bool RunsABuild => Uses("MAKE");

    /// <summary>The script of each <c>$(shell)</c> that was not run.</summary>
    public List<string> SkippedShellCalls { get; } = [];

    /// <summary>Whether make would leave some line of the recipe unechoed.</summary>
    public bool HasSilentLine { get; set; }

    public string SkipShellCall(string script)
    {
        SkippedShellCalls.Add(script);
        return $"$(shell {script})";
    }

    public bool Uses(string variable) => Used.Exists(used => used.Name == variable);

    /// <summary>
    /// Whether a path is the target or a folder above it. <c>$(wildcard)</c> takes those as present, or a recipe that
    /// asks for them would change after its first run.
    /// </summary>
    public bool IsTargetOrItsFolder(string path)
    {
        var name = FileNames.WithoutDot(path.EndsWith("/.", StringComparison.Ordinal) ? path[..^1] : path);
        name = Paths.WithoutTrailingSlash(name);
        return target.StartsWith(name, StringComparison.Ordinal) && Paths.WithFoldersAbove(target).Contains(name);
    }

    /// <summary>Whether <c>$(file &lt;)</c> surely reads what the real expansion and the next dry one would.</summary>
    public bool MayRead(string path) => Effects is [] && !IsTargetOrItsFolder(path);
}
