namespace Incr.Makefile.Describing;

/// <summary>
/// Tells whether a build is like <c>incr install DESTDIR=stage</c>, which names only goals that install and says only
/// where to. That means "install what I have built", whatever definitions it was built with. The GNU conventions
/// promise as much for another <c>prefix</c>, and many projects' instructions rely on it.
/// </summary>
internal sealed partial class PlainInstall
{
    /// <summary>Is not empty in the inner builds of a plain install.</summary>
    public const string Variable = "INCR_INSTALL";

    /// <param name="makefile">It has just been read.</param>
    public PlainInstall(ParsedMakefile makefile, LastReadings lastReadings)
    {
        var (options, words) = (makefile.Host.Options, makefile.Flags.Words);
        var isAsked = options.Level > 0
            ? options.Environment.GetValueOrDefault(Variable, "") != ""
            : makefile.Goals is not [] && words.TrueForAll(IsOfInstalling);

        // If a Makefile or the answer of a $(shell) has changed since the build, that may be what changes a command.
        var reading = makefile.Host.FileSystem.Reading;
        IsInForce = isAsked && lastReadings.AgreesWith(reading);
        if (!isAsked)
            lastReadings.Keep(reading);

        Definitions = words
            .Where(word => Assignment.ParsePlain(word) is { Name: var name } && !OnlyForInstalling.IsMatch(name))
            .Distinct()
            .Aggregate(default(Digest), (all, each) => all + Digest.Of(each));
    }

    public bool IsInForce { get; }

    /// <summary>A digest of the definitions on the command line that may shape what is compiled.</summary>
    public Digest Definitions { get; }

    [GeneratedRegex(@"^install([-_].*)?$")]
    private static partial Regex Goal { get; }

    [GeneratedRegex(@"^(DESTDIR|INSTALL.*|V|VERBOSE)$")]
    private static partial Regex OnlyForInstalling { get; }

    [GeneratedRegex(@"(dir|prefix)$", RegexOptions.IgnoreCase)]
    private static partial Regex FolderVariable { get; }

    /// <summary>
    /// For <see cref="TimestampRule.KeepsAsBuilt"/>: a target stays if it was built with other definitions or with a
    /// variable that is no longer given, or if <c>DESTDIR</c> may be what has changed its command or its environment.
    /// </summary>
    public Predicate<BuiltWith>? PolicyFor(DryExpansion recipe, Predicate<string> isGiven) =>
        IsInForce
            ? last =>
                last.Definitions != Definitions
                || !Array.TrueForAll(last.GivenVariables, isGiven)
                || (isGiven("DESTDIR") && (last.HasSameCommand || recipe.Uses("DESTDIR")))
            : null;

    private static bool IsOfInstalling(string word) =>
        Assignment.ParsePlain(word) is { Name: var name }
            ? OnlyForInstalling.IsMatch(name) || FolderVariable.IsMatch(name)
            : Goal.IsMatch(word);
}
