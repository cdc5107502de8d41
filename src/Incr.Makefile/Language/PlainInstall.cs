namespace Incr.Makefile.Language;

/// <summary>
/// A build such as <c>incr install DESTDIR=stage</c>, which names only goals that install and says only where to. It
/// means "install what I have built", whatever definitions that was built with. The GNU conventions promise as much for
/// another <c>prefix</c>, and many projects' instructions rely on it.
/// </summary>
/// <param name="RulesChangedAt">The time of the newest Makefile, in this build or one above it.</param>
internal sealed partial record PlainInstall(long RulesChangedAt)
{
    /// <summary>Holds <see cref="RulesChangedAt"/> for inner builds.</summary>
    public const string Variable = "INCR_INSTALL";

    [GeneratedRegex(@"^install([-_].*)?$")]
    private static partial Regex Goal { get; }

    [GeneratedRegex(@"^(DESTDIR|INSTALL.*|V|VERBOSE)$")]
    private static partial Regex OnlyForInstalling { get; }

    [GeneratedRegex(@"(dir|prefix)$", RegexOptions.IgnoreCase)]
    private static partial Regex Place { get; }

    /// <summary>A digest of the definitions on a build's command line that may shape what it compiles.</summary>
    public static Digest DefinitionsOf(Arguments flags) =>
        flags
            .Words.Where(word => Assignment.ParsePlain(word) is { Name: var name } && !OnlyForInstalling.IsMatch(name))
            .Distinct()
            .Aggregate(Digest.Of("definitions"), (all, each) => all + Digest.Of(each));

    /// <returns>Null if the build is neither a plain install nor a part of one.</returns>
    public static PlainInstall? Of(ParsedMakefile makefile)
    {
        var (options, above) = (makefile.Host.Options, 0L);
        var isPlain = options.Level > 0
            ? long.TryParse(options.Environment.GetValueOrDefault(Variable), CultureInfo.InvariantCulture, out above)
            : makefile.Goals is not [] && makefile.Flags.Words.TrueForAll(IsOfInstalling);
        var rules = makefile.Inclusions.Where(file => !FileTypes.IsDepfile(file.Path));
        return isPlain ? new(rules.Select(file => file.Modified).Append(above).Max()) : null;
    }

    private static bool IsOfInstalling(string word) =>
        Assignment.ParsePlain(word) is { Name: var name }
            ? OnlyForInstalling.IsMatch(name) || Place.IsMatch(name)
            : Goal.IsMatch(word);
}
