namespace Incr.Makefile.Recipes;

/// <summary>A recipe that is expanded with no effect, to tell whether it is the one that last ran.</summary>
/// <param name="target">What it makes.</param>
internal sealed class DryExpansion(string target)
{
    /// <summary>The calls that would have had one, with their arguments.</summary>
    public List<string> Effects { get; } = [];

    /// <summary>The variables, each after those within it.</summary>
    public List<(string Name, string Value)> Used { get; } = [];

    /// <summary>All of it that bears on the target; empty if it runs nothing.</summary>
    public IReadOnlyList<Script> Outline { get; private set; } = [];

    /// <summary>Whether it starts a build, which looks after its own files.</summary>
    public bool RunsABuild => Uses("MAKE");

    /// <summary>How many calls of <c>shell</c> have been passed over.</summary>
    public int Unknowns { get; private set; }

    /// <summary>Whether make would not echo all of it.</summary>
    public bool HasSilentLine { get; private set; }

    public string InPlaceOf(string script)
    {
        Unknowns++;
        return $"$(shell {script})";
    }

    public bool Uses(string variable) => Used.Exists(used => used.Name == variable);

    /// <summary>
    /// Whether a path is the target or a folder above it. Those count as there, or a recipe that asks would be another
    /// after its first run.
    /// </summary>
    public bool WillLeave(string path) =>
        Paths
            .WithFoldersAbove(target)
            .Contains(
                Paths.WithoutTrailingSlash(
                    FileNames.WithoutDot(path.EndsWith("/.", StringComparison.Ordinal) ? path[..^1] : path)
                )
            );

    /// <summary>Whether a file is sure to be what the real expansion would find, and the next rehearsal too.</summary>
    public bool MayRead(string path) => Effects is [] && !WillLeave(path);

    public void Conclude(List<RecipeLine> lines, Invoker invoker, ClockAnswers clock, Place place)
    {
        var texts = invoker.Normalize(lines);
        if (texts is [])
            return;

        HasSilentLine = lines.Exists(line => line.Is(LinePrefixes.Silent));
        // As comments, since the words in them name no tools.
        var notes = Effects
            .Concat(invoker.IsUsual ? [] : [$"{invoker}"])
            .Select(note => $"# {clock.Without(note).Replace('\n', ' ')}");
        Outline = [.. texts.Concat(notes).Select(text => new Script(text, text, place))];
    }
}
