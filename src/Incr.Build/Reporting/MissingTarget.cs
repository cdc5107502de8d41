namespace Incr.Build;

/// <summary>Words the error for a name that is no source and that no rule makes.</summary>
internal sealed class MissingTarget(Session session)
{
    /// <summary>
    /// Each suggestion reads every name, and a folder that was not checked out leaves thousands missing.
    /// </summary>
    private int suggestionsLeft = 50;

    public BuildException Describe(Step step, RuleSearch search, string path, bool isLeftover)
    {
        var needer = session.Plan.NeederOf(step);
        var link =
            step.Caller is { Task: TargetTask } caller
            && session.Host.Disk.ReadLink(TargetTask.NameOf(caller)) is not null
                ? $" through the link '{TargetTask.NameOf(caller)}'"
                : "";
        var subject = needer is null ? $"'{path}'" : $"'{path}', needed by '{needer.Target}'{link},";
        var cause =
            search.NearMiss is var (match, input) && (match.Stem != path || isLeftover)
                ? $"cannot be made: the rule for '{match.Rule.Target}' needs '{input}', which is missing{Suggest(input)}"
            : isLeftover ? "is left from a rule that no longer makes it; to keep it as a source, touch it"
            : $"is missing and no rule makes it{Suggest(path)}";
        return new BuildException($"{subject} {cause}", (needer ?? search.NearMiss?.Match)?.Rule.DepsPlace);

        string Suggest(string missing) =>
            suggestionsLeft-- <= 0 ? ""
            : !Wildcard.IsLiteral(missing) ? $"; to list the files that match, write $(glob {missing})"
            : IsBesideItsRule(needer, missing)
                ? "; paths are relative to the top Buildfile, so write $(HERE)/ before it"
            : Spelling.Suggest(
                missing,
                session.Rules!.Names.Concat(Neighbours(step, missing)),
                missing.Contains(' ') ? "; if these are several names, part them with commas" : ""
            );
    }

    private bool IsBesideItsRule(Match? needer, string missing) =>
        needer is not null
        && Paths.FolderOf(needer.Rule.Place.Source.Name) is not "" and var folder
        && session.Host.Disk.Stat(Paths.Join(folder, missing), followLink: true).Kind != FileKind.Absent;

    private IEnumerable<string> Neighbours(Step step, string path)
    {
        var folder = Paths.FolderOf(path);
        return session.Senses.Listings.List(step, folder, "*").Select(entry => Paths.Join(folder, entry.Name));
    }
}
