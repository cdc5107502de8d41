namespace Incr.Buildfile.ShortForms;

/// <summary>Reports the faults in a target's imports, each at its line in the source.</summary>
/// <param name="isCertain">
/// False if the imports are only estimated, as in a dry run. A fault may then be none, so nothing is reported.
/// </param>
internal sealed class ImportErrors(ProjectContext project, bool isCertain)
{
    /// <summary>Fails unless two providers of a module are one file, which two lists may both have.</summary>
    public void CheckSameSource(ScannedSource first, ScannedSource second, ShortFormTarget owner)
    {
        if (!isCertain || first.Compile.Name == second.Compile.Name)
            return;
        var declared = second.Unit.Provides!;
        throw new BuildException(
            $"both '{first.Compile.Name}' and '{second.Compile.Name}' provide the module '{declared.Name}' "
                + $"to '{owner.Match.Target}'; rename one module, or list only one source",
            PlaceOf(declared, second)
        )
        {
            Notes = [new Note("the other is declared here", PlaceOf(first.Unit.Provides!, first)), ListOf(owner)],
        };
    }

    /// <param name="known">The modules that the source could import.</param>
    public void Missing(ScannedSource source, ModuleMention import, ShortFormTarget owner, IEnumerable<string> known)
    {
        if (!isCertain || ModuleFlags.NamesPrebuilt(source.Flags))
            return;
        var message =
            import.IsHeader ? $"header units are not supported; write '#include {import.Name}'"
            : StandardModules.Has(import.Name)
                ? $"this compiler's library has no module '{import.Name}'; "
                    + "use a newer one, or #include the headers"
            : $"nothing in '{owner.Match.Target}' provides the module '{import.Name}'"
                + Spelling.Suggest(import.Name, known, otherwise: "; list its interface, or a library that has it");
        throw new BuildException(message, PlaceOf(import, source)) { Notes = [ListOf(owner)] };
    }

    /// <param name="cycle">Each source, with its import of the next one's module.</param>
    public void Cycle((ScannedSource Source, ModuleMention Import)[] cycle)
    {
        if (!isCertain)
            return;
        var names = cycle.Select(step => step.Import.Name).Prepend(cycle[^1].Import.Name);
        throw new BuildException(
            $"import cycle: {string.Join(" -> ", names)}; remove an import, or move it to an implementation unit",
            PlaceOf(cycle[0].Import, cycle[0].Source)
        )
        {
            Notes =
            [
                .. cycle[1..].Select(step => new Note(
                    $"'{step.Source.Unit.Provides!.Name}' imports '{step.Import.Name}'",
                    PlaceOf(step.Import, step.Source)
                )),
            ],
        };
    }

    public void CompiledTwice(ScannedSource source, ModuleMention import, CompiledModule first, CompiledModule second)
    {
        if (!isCertain)
            return;
        var advice = first.Library is null
            ? "put the module in one library, and list that wherever it is needed"
            : "give the libraries that import it the same flags";
        throw new BuildException(
            $"'{source.Compile.Name}' would import '{first.Name}' both as '{MarkedText.Plain(first.Interface)}' "
                + $"and as '{MarkedText.Plain(second.Interface)}'; {advice}",
            PlaceOf(import, source)
        )
        {
            Notes = [ListOf(source.Compile.Target)],
        };
    }

    private static Note ListOf(ShortFormTarget owner) =>
        new($"the sources of '{owner.Match.Target}' are listed here", owner.Form.Position.Place);

    /// <summary>After <c>#line</c>, a preprocessor may name a file that is not there.</summary>
    private Place PlaceOf(ModuleMention mention, ScannedSource source) =>
        project.Reading.PlaceOf(mention.Line.File, mention.Line.Number) ?? source.Compile.Target.Form.Position.Place;
}
