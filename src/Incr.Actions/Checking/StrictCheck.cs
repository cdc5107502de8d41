namespace Incr.Actions.Checking;

/// <summary>
/// Implements <c>--strict</c>: fails a command that used a path which its rule does not name. It goes by the run's
/// record, so the command need not run again to be caught, or to be cleared by a new <c>after</c>.
/// </summary>
public sealed class StrictCheck(Senses senses, ObservedInputs observedInputs)
{
    private const int MostNamed = 5;

    /// <exception cref="BuildException">The run used a path in the project that its rule does not name.</exception>
    public void Check(BuildAction action, RunResult result, Fact[] facts)
    {
        var observed = result.ObservedAmong(facts);
        var sides = result.SideFilesOf(action).ToList();
        var sideFiles = sides.Where(side => side.Subject.Sense == senses.Unfollowed).Select(side => side.Name);
        List<string> written = [.. sideFiles, .. result.Altered];
        var read = observed.Where(IsUseOfProject).ExceptBy(written, Senses.Display).ToList();
        if (read is not [])
        {
            var named = facts
                .SkipLast(observed.Length)
                .Where(Senses.IsAboutPath)
                .Select(Senses.Display)
                .Except(sides.Select(side => side.Name));
            var declared = named
                .Except(action.Outputs)
                .Concat(action.Dependencies.Direct)
                .Distinct()
                .Select(observedInputs.RealName)
                .ToHashSet();
            var holders = declared.SelectMany(path => Paths.FoldersAbove(path).Append("")).ToHashSet();
            read.RemoveAll(fact =>
                declared.Contains("")
                || Paths.IsAtOrBeneathAny(Senses.Display(fact), declared)
                || (fact.Subject.Sense == senses.Entries && holders.Contains(Senses.Display(fact)))
            );
        }

        var faults = Describe("reads", read.ConvertAll(Shown), "'deps' or 'after'")
            .Concat(Describe("writes", written, "'outputs'"));
        if (string.Join(", and ", faults) is not "" and var text)
            throw new BuildException($"the command for '{action.Target}' {text}", action.Place);

        string Shown(Fact fact) => Senses.Display(fact) + (fact.Subject.Sense == senses.Entries ? "/" : "");
    }

    private static IEnumerable<string> Describe(string verb, List<string> paths, string keys)
    {
        var named = paths.Order(ByteText.Order).Select(path => $"'{(path == "/" ? "./" : path)}'");
        return paths is [] ? [] : [$"{verb} {ShortLists.Of(named, MostNamed)}, which --strict wants in its {keys}"];
    }

    /// <summary>
    /// Whether a rule should name the fact's path. Absent files, and folders or links that were only passed, need no
    /// naming.
    /// </summary>
    private bool IsUseOfProject(Fact fact) =>
        Senses.IsAboutPath(fact)
        && fact.Subject.Sense != senses.Unfollowed
        && (fact.Subject.Sense != senses.Presence || PresenceSense.IsFile(fact))
        && Senses.Display(fact) is var path
        && (path == "" || ProjectPaths.IsWithin(path));
}
