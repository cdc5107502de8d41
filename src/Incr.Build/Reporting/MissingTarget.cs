namespace Incr.Build;

/// <summary>Words the error for a name that is no source and that no rule makes.</summary>
internal sealed class MissingTarget(Session session, Step step, RuleSearch search)
{
    public BuildException Describe(string path, bool isLeftover)
    {
        var needer = session.Plan.NeederOf(step);
        var subject = needer is null ? $"'{path}'" : $"'{path}', needed by '{needer.Target}',";
        var cause =
            search.NearMiss is var (match, input) && (match.Stem != path || isLeftover)
                ? $"cannot be made: the rule for '{match.Rule.Target}' needs '{input}', which is missing{Suggest(input)}"
            : isLeftover ? "is left from a rule that no longer makes it; to keep it as a source, touch it"
            : $"is missing and no rule makes it{Suggest(path)}";
        return needer is null
            ? new BuildException($"{subject} {cause}", search.NearMiss?.Match.Rule.DepsPlace)
            : new MissingSourceException($"{subject} {cause}", needer.Rule.DepsPlace);
    }

    private string Suggest(string path) =>
        Wildcard.IsLiteral(path)
            ? Spelling.Suggest(path, session.Rules!.Names.Concat(Neighbours(path)))
            : $"; to list the files that match, write $(glob {path})";

    private IEnumerable<string> Neighbours(string path)
    {
        var folder = Paths.FolderOf(path);
        return session.Senses.Listings.List(step, folder, "*").Select(entry => Paths.Join(folder, entry.Name));
    }
}
