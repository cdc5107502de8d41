namespace Incr.Rules.Translating;

/// <summary>Writes the error, with advice, for a name that is no source file and that no rule makes.</summary>
internal sealed class MissingTargetErrors(RuleState state, Senses senses, Ledger ledger)
{
    /// <summary>
    /// Limited, since each suggestion reads every name and one absent folder can cause thousands of errors.
    /// </summary>
    private int suggestionsLeft = 50;

    /// <summary>
    /// The error for a file that a task call makes in this build, but that the call index cannot find.
    /// </summary>
    public BuildException Uncalled(Step step, string path, TaskCall owner) =>
        new(
            $"'{path}' is made by the call {owner.Label}, which cannot be found by that name alone; write the call instead",
            state.Plan.DependentOf(step)?.Rule.DepsPlace
        )
        {
            Notes = owner.Chain,
        };

    public BuildException Describe(Step step, RuleSearch search, string path, bool isLeftover)
    {
        var dependent = state.Plan.DependentOf(step);
        var link =
            RuleCalls.TargetOf(step.Caller) is { } caller && senses.Disk.ReadLink(caller) is not null
                ? $" through the link '{caller}'"
                : "";
        var subject = dependent is null ? $"'{path}'" : $"'{path}', needed by '{dependent.Target}'{link},";
        var cause =
            search.NearMiss is var (match, input) && (match.Stem != path || isLeftover)
                ? $"cannot be made: the rule for '{match.Rule.Target}' needs '{input}', which is missing{Suggest(input)}"
            : isLeftover && state.Rules.HasTasksWithTargets
                ? "was made by incr, but no rule or call of that name is found; build what calls for it, or touch it to keep it as a source"
            : isLeftover ? "is left from a rule that no longer makes it; to keep it as a source, touch it"
            : $"is missing and no rule makes it{Suggest(path)}";
        return new BuildException($"{subject} {cause}", (dependent ?? search.NearMiss?.Match)?.Rule.DepsPlace);

        string Suggest(string missing) =>
            suggestionsLeft-- <= 0 ? ""
            : !Wildcard.IsLiteral(missing) ? $"; to list the files that match, write $(glob {missing})"
            : state.Rules.Set.Tasks.FirstOrDefault(task => task.Name == missing) is { } task
                ? $"; there is a task of that name, to call as {task.Usage} in a rule's 'deps' or with --show"
            : missing.Contains('%') && dependent?.Rule.Call is not null
                ? "; '%' is no stem in a task, so use a parameter"
            : IsBesideItsRule(dependent, missing)
                ? "; paths are relative to the top Buildfile, so write $(HERE)/ before it"
            : Spelling.Suggest(
                missing,
                state.Rules.Names.Concat(Neighbours(step, missing)),
                missing.Contains(' ') ? "; if these are several names, part them with commas"
                    : ledger.Find(Paths.FolderOf(missing)) is { Origin: OutputOrigin.ParentFolder }
                        ? "; if a command writes it on the side, list it in 'outputs' or make its folder the target"
                    : ""
            );
    }

    private bool IsBesideItsRule(RuleMatch? dependent, string missing) =>
        dependent is not null
        && Paths.FolderOf(dependent.Rule.Place.Source.Name) is not "" and var folder
        && senses.Disk.Stat(Paths.Join(folder, missing), followLink: true).Kind != FileKind.Absent;

    private IEnumerable<string> Neighbours(Step step, string path)
    {
        var folder = Paths.FolderOf(path);
        return senses.Listings.List(step, folder, "*").Entries.Select(entry => Paths.Join(folder, entry.Name));
    }
}
