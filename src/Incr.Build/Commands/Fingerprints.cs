namespace Incr.Build;

/// <summary>What stands for the content of some of one command's inputs.</summary>
/// <param name="session">The build.</param>
/// <param name="step">The rule's, which rests on whatever expanding a script looks at.</param>
/// <param name="command">Has the patterns.</param>
internal sealed class Fingerprints(Session session, Step step, Command command)
{
    /// <summary>For the key, since the inputs that a depfile lists are not in it.</summary>
    public string Description =>
        string.Join("; ", command.Recipe.Fingerprints.Select(each => $"{each.Pattern}: {Script(each, each.Pattern)}"));

    /// <returns>Null if the file counts by its content.</returns>
    public Fact? Of(string path)
    {
        if (command.Recipe.Fingerprints.FirstOrDefault(each => Matches(each.Pattern, path)) is not { } chosen)
            return null;
        var (senses, script) = (session.Senses, Script(chosen, path));
        var fact = senses.World.Observe(senses.Fingerprints.Of(path, command.Shell, script));
        return senses.Fingerprints.FaultOf(fact) is { } exit
            ? throw new BuildException($"the fingerprint of '{path}' {exit}: {script}", chosen.Place)
            : fact;
    }

    private static bool Matches(string pattern, string path) =>
        pattern.Contains('%') ? new Pattern(pattern).StemOf(path) is not null : pattern == path;

    private string Script(Fingerprint fingerprint, string input) =>
        fingerprint.ScriptFor(input).Now(step) ?? throw session.Faults.WhyStuck(step);
}
