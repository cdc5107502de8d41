namespace Incr.Actions.Checking;

/// <summary>Finds the outputs of other commands that a command used without waiting for them. Each is a race.</summary>
internal sealed class MissingEdges(IRuleIndex rules, Ledger ledger, Diagnostics diagnostics, BuildAction action)
{
    /// <summary>The most warnings for one command. A command such as <c>tar</c> may read thousands of files.</summary>
    private const int MostNamed = 3;

    private readonly IDependencies dependencies = action.Dependencies;

    /// <summary>
    /// Warns of each missing edge. A file that only a dependent makes is dropped from the observed inputs, since the
    /// command would never see it in a clean build.
    /// </summary>
    /// <param name="listed">The files in the command's depfile.</param>
    /// <param name="observed">The command's other undeclared inputs.</param>
    /// <returns>The targets whose files the command was seen to use, and that must be kept up to date.</returns>
    public List<string> Check(List<DiscoveredInput> listed, List<ObservedInput> observed)
    {
        var files = observed.FindAll(IsAboutFile);
        List<string> paths = [];
        listed.ForEach(input => Suspect(input.File.Name, input.File));
        files.ForEach(input => Suspect(input.Query.Name, input.Fact));
        var uses = UsesAmong(paths, entry => entry.IsLive);
        if (uses is [])
            return [];

        var missing = uses.FindAll(use => !dependencies.WaitsFor(use.Output));
        var later = missing.Where(use => rules.IsDependencyOf(use.Target)).Select(use => use.Path).ToHashSet();
        observed.RemoveAll(input => IsAboutFile(input) && later.Contains(input.Query.Name));

        // If an absent file is made after all, the command runs again and is warned of then.
        var isAbsent = files.ToLookup(
            input => !FileSense.Exists(input.Fact) && !input.HasChanged,
            input => input.Query.Name
        );
        var (absent, present) = (isAbsent[true].ToHashSet(), isAbsent[false].ToHashSet());
        Warn(missing.Where(use => !absent.Contains(use.Path) && !rules.IsLeftover(use.Target)), use =>
            later.Contains(use.Path)
                ? $"reads '{use.Path}', which is made only after it, for '{use.Target}'; a clean build may differ"
            : rules.MayHaveRule(use.Target) ? $"reads {Remedy(use)}"
            : $"reads '{use.Path}', which is left from a rule that is gone; a clean build would not have it"
        );
        var needed = uses.Where(use => present.Contains(use.Path) && !later.Contains(use.Path));
        return [.. needed.Select(use => use.Target).Distinct()];

        void Suspect(string path, Fact fact)
        {
            if (!rules.IsSourceFile(fact))
                paths.Add(path);
        }
    }

    /// <summary>After a failure, warns of files that the command looked for before they were made.</summary>
    public void Suggest(List<ObservedInput> observed)
    {
        var absent = observed.Where(input => IsAboutFile(input) && (!FileSense.Exists(input.Fact) || input.HasChanged));
        var uses = UsesAmong(absent.Select(input => input.Query.Name), entry =>
            entry.IsLive || entry.Owner is not null
        );
        uses.RemoveAll(use => dependencies.WaitsFor(use.Target) || rules.IsDependencyOf(use.Target));
        Warn(uses, use => $"looked for {Remedy(use)}");
    }

    private static string Remedy(Use use) =>
        $"'{use.Path}' without waiting for it; add '{use.Target}' to its 'deps' or 'after'";

    private static bool IsAboutFile(ObservedInput input) =>
        input.Query.Aspect is InputAspect.Content or InputAspect.Presence or InputAspect.Emptiness
        && !Path.IsPathRooted(input.Query.Name);

    /// <param name="tellsMaker">Picks the ledger entries that may name the maker of a path.</param>
    private List<Use> UsesAmong(IEnumerable<string> paths, Predicate<LedgerEntry> tellsMaker)
    {
        var (uses, folders) = (new List<Use>(), new Dictionary<string, Use?> { [""] = null });
        foreach (var path in paths.Where(path => !Path.IsPathRooted(path)))
        {
            if ((UseOf(path) ?? UseOfFolder(Paths.FolderOf(path))) is { } use && use.Target != action.LedgerName)
                uses.Add(use with { Path = path });
        }

        return uses;

        Use? UseOfFolder(string folder) =>
            folders.GetOrAdd(folder, _ => UseOf(folder) ?? UseOfFolder(Paths.FolderOf(folder)));

        Use? UseOf(string path) =>
            rules.TargetThatMakes(path) is { } target ? new Use(path, path, target)
            : ledger.Find(path) is { Origin: OutputOrigin.Created, IsShared: false } entry && tellsMaker(entry)
                ? new Use(path, path, entry.Owner ?? path)
            : null;
    }

    private void Warn(IEnumerable<Use> uses, Func<Use, string> describe)
    {
        var distinct = uses.DistinctBy(use => use.Target).ToList();
        foreach (var (index, use) in distinct.Take(MostNamed).Index())
        {
            var omitted = index == MostNamed - 1 ? distinct.Count - MostNamed : 0;
            var more = omitted > 0 ? $" (and {omitted} more like it)" : "";
            var warning = $"the command for '{action.Target}' {describe(use)}{more}";

            // The same edge is missing for each target of a pattern rule.
            diagnostics.WarnOnce(warning, action.Place, about: use.Path);
        }
    }

    /// <param name="Output">The path that was used, or the output folder that holds it.</param>
    private readonly record struct Use(string Path, string Output, string Target);
}
