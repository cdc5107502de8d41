namespace Incr.Rules.Translating;

/// <summary>Runs the fingerprint scripts of one action, whose output counts in place of an input's content.</summary>
/// <param name="step">The rule's step. It comes to depend on whatever expanding a script looks at.</param>
/// <param name="all">An input gets the first of these that matches it.</param>
internal sealed class ActionFingerprints(
    Step step,
    IReadOnlyList<Fingerprint> all,
    Shell shell,
    Senses senses,
    Diagnostics diagnostics
) : IFingerprints
{
    public string Description => field ??= string.Join("; ", all.Select(Describe));

    public Fact? Of(string path)
    {
        if (all.FirstOrDefault(each => Matches(each.Pattern, path)) is not { } chosen)
            return null;
        var script = Script(chosen, path);
        var fact = senses.World.Observe(senses.Fingerprints.Of(path, shell, script));
        return senses.Fingerprints.FaultOf(fact) is { } exit
            ? throw new BuildException($"the fingerprint of '{path}' {exit}: {script}", chosen.Place)
            : fact;
    }

    /// <summary>A pattern for <c>libx.so</c> also matches <c>libx.so.1.2</c>.</summary>
    private static bool Matches(string pattern, string path) =>
        (pattern.Contains('%') ? new StemPattern(pattern).StemOf(path) is not null : pattern == path)
        || (Paths.NameOf(path).Contains(".so.") && Matches(pattern, path[..path.LastIndexOf('.')]));

    private string Describe(Fingerprint fingerprint)
    {
        var (pattern, script) = (fingerprint.Pattern, Script(fingerprint, fingerprint.Pattern));
        var fault =
            pattern.Contains('*') ? $"'{pattern}' matches no input; write '%' for the part that varies"
            : pattern.Contains('%') && script == Script(fingerprint, pattern.Replace("%", "%%"))
                ? "this command does not name its input, and so would miss every change; add $<"
            : null;
        return fault is null ? $"{pattern}: {script}" : throw new BuildException(fault, fingerprint.Place);
    }

    private string Script(Fingerprint fingerprint, string input) =>
        fingerprint.ScriptFor(input).Now(step) ?? throw diagnostics.WhyStuck(step);
}
