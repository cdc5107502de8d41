namespace Incr.Buildfile.ShortForms;

/// <summary>A C++ source, with what a scan has found in it.</summary>
internal sealed record ScannedSource(SourceCompile Compile, ModuleUnit Unit, ModuleCompiler Compiler)
{
    public string[] Flags => MarkedText.Names(Compile.Command);

    /// <summary>If not, it is compiled just as in a project without modules.</summary>
    public bool IsModular => Unit.UsesModules || Compile.Kind == FileType.CxxModule;
}

/// <summary>Finds what the C++ sources of one short form declare and import.</summary>
/// <param name="isForSharing">Whether they are compiled for a shared library.</param>
internal sealed class ModuleScan(ShortFormTarget target, bool isForSharing)
{
    private readonly Expansion expansion = target.Expansion;
    private Expr? scanned;

    /// <summary>Empty until <see cref="Run"/> has its value.</summary>
    public ScannedSource[] Sources { get; private set; } = [];

    /// <summary>Whether some source was not scanned, since that or a flag waits for a command in a dry run.</summary>
    public bool IsEstimate { get; private set; }

    /// <summary>Has the preprocessor go over each source, once for all the targets that use this one.</summary>
    public Expr Run(IRuleFinder finder) =>
        target
            .WithCompiles(finder, isForSharing, compiles =>
                scanned ??= target.Project.Evaluations.Shared(Scan(compiles.FindAll(compile => compile.IsCxx)))
            )
            .Then(value =>
            {
                IsEstimate |= UnknownWord.IsIn($"{value}");
                return value;
            });

    private Expr Scan(List<SourceCompile> compiles)
    {
        compiles.RemoveAll(compile =>
            compile.Kind != FileType.CxxModule && ModuleFlags.RulesOutModules(MarkedText.Names(compile.Command))
        );
        if (compiles is [] || ModuleFlags.HasMapper(MarkedText.Names(compiles[0].Command)))
            return Text.Empty;
        var awk = MarkedText.OfName(Paths.Join(MarkedText.Trimmed(compiles[0].BuildFolder), "scan-modules.awk"));
        Expr[] needed = [target.Variable("CXX"), target.Call("write", awk, MarkedText.OfName(ModuleLines.AwkProgram))];
        return Expr.Apply(needed, values =>
        {
            var (name, script) = (ShellQuoting.OnOneLine($"{values[0]}"), $"{values[1]}");
            return target
                .Call("identify", name)
                .Then(macros =>
                    UnknownWord.IsIn($"{macros}")
                        ? ScanWith(ModuleCompiler.GuessFrom(name), compiles, script)
                        : ScanWith(ModuleCompiler.From($"{macros}"), compiles, script)
                );
        });
    }

    private Expr ScanWith(ModuleCompiler compiler, List<SourceCompile> compiles, string script)
    {
        var command = compiler.ForScan(compiles[0].Command);
        return Expr.Apply([.. compiles.Select(RowsOf)], rows =>
        {
            var units = rows.Select(each => ModuleUnit.Parse($"{each}"));
            Sources = [.. compiles.Zip(units, (compile, unit) => new ScannedSource(compile, unit, compiler))];
            return Text.Empty;
        });

        Expr RowsOf(SourceCompile compile) =>
            target
                .Call("scan", compile.PathFor(".scan"), compile.Word, command, script, compile.After)
                .Then(result => Read($"{result}"))
                .Then(rows => UnknownWord.IsIn($"{rows}") ? Estimate(compile) : rows);
    }

    private Expr Read(string word) =>
        expansion.Await(
            UnknownWord.ValueOf("scan"),
            commands =>
                commands.Content(
                    target.Project.Tasks.DependencyOf(word),
                    expansion.Demand,
                    () => target.Form.Position.Place
                ),
            rows => new Text(MarkedText.Sanitize(rows))
        );

    private Expr Estimate(SourceCompile compile)
    {
        IsEstimate = true;
        return CallTags.AreIn(compile.Word) ? Text.Empty : target.Project.Queries.ModuleLinesOf(compile.Name);
    }
}
