namespace Incr.Convert;

/// <summary>Adds the warnings that belong to no single variable or rule of the Buildfile.</summary>
internal static class FileWarnings
{
    public static void Add(ParsedMakefile makefile, SyntaxTree syntaxTree, AssignmentHistory history)
    {
        var warnings = syntaxTree.Warnings;
        SpecialTargets.WarnOfUntranslated(syntaxTree);
        foreach (var conditional in syntaxTree.WrittenConditionals.Where(conditional => conditional.IsFrozen))
        {
            var outcome = conditional.Branches.FindIndex(branch => branch.IsTaken) is >= 0 and var index
                ? $"only branch {index + 1} of '{Shortened(conditional)}' is kept, the one taken here"
                : $"'{Shortened(conditional)}' does not hold here, so it is left out";
            const string WayOut = "for another case, convert with its NAME=value, or add $(if ...)";
            warnings.Add(conditional.Site.Place, $"{outcome}; {WayOut}");
        }

        foreach (var file in makefile.Inclusions.Where(file => file.Place is not null))
        {
            warnings.Add(
                file.Place,
                FileTypes.IsDepfile(file.Path) ? "depfiles are left out, as incr sees what is read; or add 'depfile'"
                    : file.ReadError is null ? $"'{file.Path}' is merged in; make later changes to it in the Buildfile"
                    : $"'{file.Path}' is not there, and will not be looked for; put what it would set under 'vars'"
            );
        }

        foreach (var name in history.Typed)
            warnings.Add(null, $"'{name}' is as the command line set it, and is not exported; change it under 'vars'");
        foreach (var name in (string[])["MAKEFLAGS", "GNUMAKEFLAGS", ".EXTRA_PREREQS"])
        {
            var wayOut = name[0] == '.' ? "add its files to 'deps'" : "pass the options to incr, or see 'settings'";
            history[name].ForEach(each => warnings.Add(each.Site.Place, $"{name} is left out; {wayOut}"));
        }

        WarnOfCharacters(syntaxTree);
    }

    /// <summary>Warns of wildcards that match a built file. Call it once all has been translated.</summary>
    public static void WarnOfWildcards(ParsedMakefile makefile, ReferenceTranslator translator, RuleWalk walk)
    {
        var made = walk.Targets.Where(each => each.IsMadeFile).Select(each => each.Name).ToLookup(Paths.FolderOf);
        foreach (var (patterns, place) in translator.Wildcards.Distinct())
        {
            var output = Words
                .Of(makefile.Expander.Preview(patterns))
                .Select(FileNames.WithoutDot)
                .SelectMany(pattern => made[Paths.FolderOf(pattern)].Where(name => Wildcard.MatchesName(pattern, name)))
                .FirstOrDefault();
            var warning = $"a glob never gives an output such as '{output}'; name it if you want it";
            if (output is not null)
                translator.Warnings.Add(place, warning);
        }
    }

    /// <summary>Warns of <c>$(shell)</c> calls that will no longer run. Call it once all has been translated.</summary>
    public static void WarnOfUnusedProbes(ReferenceTranslator translator)
    {
        var unused = translator.History.Names.Where(name => !translator.Values.IsUsed(name));
        foreach (var (site, assignment) in unused.SelectMany(name => translator.History[name]))
        {
            var hasProbe = References.Mentions(assignment.Value).Contains("shell()");
            var warning = $"nothing uses '{assignment.Name}', so its probe no longer runs; if it must, give it a rule";
            if (assignment.Operator == Operator.Run || (assignment.Operator == Operator.Expand && hasProbe))
                translator.Warnings.Add(site.Place, warning);
        }
    }

    private static void WarnOfCharacters(SyntaxTree syntaxTree)
    {
        var lines = syntaxTree
            .Assignments.Concat(syntaxTree.TargetAssignments)
            .Select(each => new Line(each.Name + each.Assignment.Value, each.Site.Place))
            .Concat(syntaxTree.Rules.SelectMany(rule => rule.Recipe.Append(HeaderOf(rule))));
        foreach (var (text, place) in lines)
        {
            if (Enumerable.Range(0, text.Length).Any(at => YamlWriter.IsForbidden(text, at)))
                syntaxTree.Warnings.Add(place, "bytes that are not UTF-8 text became U+FFFD; make them with printf");
        }

        static Line HeaderOf(WrittenRule rule) =>
            new(Words.Join(rule.Targets.Concat(rule.Prerequisites).Select(word => word.Text)), rule.Site.Place);
    }

    private static string Shortened(WrittenConditional conditional)
    {
        const int Longest = 50;

        var text = $"{conditional.Branches[0].Test} {conditional.Branches[0].Operands}";
        return text.Length > Longest ? $"{text[..Longest]}..." : text;
    }
}
