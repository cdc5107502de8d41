namespace Incr.Convert;

/// <summary>The remarks that belong to no one variable or rule of the Buildfile.</summary>
internal static class WholeFile
{
    public static void Remark(ParsedMakefile makefile, SyntaxTree syntaxTree, AssignmentHistory history)
    {
        var remarks = syntaxTree.Remarks;
        SpecialTargets.Remark(syntaxTree);
        foreach (var fork in syntaxTree.Forks.Where(fork => fork.IsFrozen))
        {
            var outcome = fork.Branches.FindIndex(branch => branch.IsTaken) is >= 0 and var index
                ? $"only branch {index + 1} of '{Shortened(fork)}' is kept, the one taken here"
                : $"'{Shortened(fork)}' does not hold here, so it is left out";
            remarks.Add(fork.Site.Place, $"{outcome}; for another case, convert with its NAME=value, or add $(if ...)");
        }

        foreach (var file in makefile.Inclusions.Where(file => file.Place is not null))
        {
            remarks.Add(
                file.Place,
                FileTypes.IsDepfile(file.Path) ? "depfiles are left out, as incr sees what is read; or add 'depfile'"
                    : file.Obstacle is null ? $"'{file.Path}' is merged in; make later changes to it in the Buildfile"
                    : $"'{file.Path}' is not there, and will not be looked for; put what it would set under 'vars'"
            );
        }

        foreach (var name in history.Typed)
            remarks.Add(null, $"'{name}' is as the command line set it, and is not exported; change it under 'vars'");
        foreach (var name in (string[])["MAKEFLAGS", "GNUMAKEFLAGS", ".EXTRA_PREREQS"])
        {
            var wayOut = name[0] == '.' ? "add its files to 'deps'" : "pass the options to incr, or see 'settings'";
            history[name].ForEach(each => remarks.Add(each.Site.Place, $"{name} is left out; {wayOut}"));
        }

        RemarkOnCharacters(syntaxTree);
    }

    /// <summary>Call it once all has been translated.</summary>
    public static void RemarkOnWildcards(ParsedMakefile makefile, ReferenceTranslator translator, RuleWalk walk)
    {
        var made = walk
            .Subjects.Where(each => each.IsMadeFile)
            .ToLookup(each => Paths.FolderOf(each.Name), each => each.Name);
        foreach (var (patterns, place) in translator.Wildcards.Distinct())
        {
            var output = Words
                .Of(DryExpander.Expand(makefile.Expander, patterns))
                .Select(FileNames.WithoutDot)
                .SelectMany(pattern => made[Paths.FolderOf(pattern)].Where(name => Wildcard.MatchesName(pattern, name)))
                .FirstOrDefault();
            if (output is not null)
            {
                translator.Remarks.Add(
                    place,
                    $"a glob never gives an output such as '{output}'; name it if you want it"
                );
            }
        }
    }

    /// <inheritdoc cref="RemarkOnWildcards"/>
    public static void RemarkOnIdleProbes(ReferenceTranslator translator)
    {
        var unused = translator.History.Names.Where(name => !translator.Values.IsUsed(name));
        foreach (var (site, assignment) in unused.SelectMany(name => translator.History[name]))
        {
            var hasProbe = References.Mentions(assignment.Value).Contains("shell()");
            if (assignment.Operator == Operator.Run || (assignment.Operator == Operator.Expand && hasProbe))
            {
                translator.Remarks.Add(
                    site.Place,
                    $"nothing uses '{assignment.Name}', so its probe no longer runs; if it must, give it a rule"
                );
            }
        }
    }

    private static void RemarkOnCharacters(SyntaxTree syntaxTree)
    {
        var lines = syntaxTree
            .Assignments.Concat(syntaxTree.TargetAssignments)
            .Select(each => new Line(each.Name + each.Assignment.Value, each.Site.Place))
            .Concat(syntaxTree.Rules.SelectMany(rule => rule.Recipe.Append(HeaderOf(rule))));
        foreach (var (text, place) in lines)
        {
            if (Enumerable.Range(0, text.Length).Any(at => YamlWriter.IsForbidden(text, at)))
                syntaxTree.Remarks.Add(place, "bytes that are not UTF-8 text became U+FFFD; make them with printf");
        }

        static Line HeaderOf(WrittenRule rule) =>
            new(Words.Join(rule.Targets.Concat(rule.Prerequisites).Select(word => word.Text)), rule.Site.Place);
    }

    private static string Shortened(Fork fork)
    {
        const int Longest = 50;

        var text = $"{fork.Branches[0].Test} {fork.Branches[0].Operands}";
        return text.Length > Longest ? $"{text[..Longest]}..." : text;
    }
}
