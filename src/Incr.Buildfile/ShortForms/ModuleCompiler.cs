namespace Incr.Buildfile.ShortForms;

/// <summary>The flags and commands with which one version of gcc or clang handles modules.</summary>
/// <param name="ClangVersion">Null for gcc.</param>
/// <param name="FeatureMacro">The value of <c>__cpp_modules</c>, if it is known.</param>
internal sealed record ModuleCompiler(int? ClangVersion, string? FeatureMacro)
{
    /// <summary>An old clang finds the module of an implementation unit only by its file.</summary>
    private bool IsOldClang => ClangVersion < 16;

    private string InterfaceSuffix => ClangVersion is null ? ".gcm" : ".pcm";

    /// <param name="macros">What the task <c>identify</c> printed.</param>
    public static ModuleCompiler From(string macros)
    {
        var words = MarkedText.Names(macros);
        return new(int.TryParse(ValueOf("__clang_major__"), out var major) ? major : null, ValueOf("__cpp_modules"));

        string? ValueOf(string macro) => words.SkipWhile(word => word != macro).ElementAtOrDefault(1);
    }

    /// <summary>For a dry run, which cannot ask the compiler.</summary>
    public static ModuleCompiler GuessFrom(string compiler) =>
        new(MarkedText.Names(compiler).Any(word => Paths.NameOf(word).Contains("clang")) ? int.MaxValue : null, null);

    /// <summary>
    /// The command for a scan. With modules on, gcc lets no macro rename <c>import</c>, so they are turned off and only
    /// their feature macro is kept.
    /// </summary>
    public string ForScan(string command) =>
        MarkedText.Join([
            WithStandard(command),
            ClangVersion is null ? "-fno-modules-ts" : "",
            ClangVersion is null && FeatureMacro is not null ? $"-D__cpp_modules={FeatureMacro}" : "",
        ]);

    /// <summary>Declares the compile of a source that provides a module.</summary>
    public CompiledModule ModuleOf(
        SourceCompile compile,
        ModuleUnit unit,
        IReadOnlyCollection<CompiledModule> imports
    )
    {
        var call = Call(compile, unit, imports);
        return new(unit.Provides!.Name, compile.Word, compile.PathFor(InterfaceSuffix), call.Content, imports);
    }

    /// <param name="imports">All that the source imports, directly or not.</param>
    /// <returns>The name of the object, tagged with the call that compiles it.</returns>
    public Text Call(SourceCompile compile, ModuleUnit unit, IReadOnlyCollection<CompiledModule> imports)
    {
        var own = unit.Provides is null ? "" : compile.PathFor(InterfaceSuffix);
        var command = WithStandard(compile.Command);
        var needsFlag = ClangVersion is null && !ModuleFlags.AsksForModules(MarkedText.Names(command));

        // A call of a task with a target gives its word at once.
        return (Text)compile.Target.Call(
            ClangVersion is null ? "gcc-unit"
                : own == "" ? "clang-unit"
                : "clang-interface",
            compile.PathFor(".o"),
            compile.Word,
            needsFlag ? $"{command} -fmodules-ts" : command,
            own,
            MarkedText.Join(imports.Select(InputsFor)),
            MarkedText.Join(ClangVersion is null ? MapForGcc() : imports.Select(FlagForClang)),
            compile.After
        );

        // clang goes back from an interface to its source, to check its size or to quote from it.
        string InputsFor(CompiledModule module) =>
            module.Tag + module.Interface + (ClangVersion is null ? "" : $" {module.Source}");

        IEnumerable<string> MapForGcc() =>
            [
                $"{MarkedText.OfName("$root")} .",
                unit.Provides is { } provided ? $"{MarkedText.OfName(provided.Name)} {own}" : "",
                .. imports.Select(module => $"{MarkedText.OfName(module.Name)} {module.Interface}"),
            ];

        string FlagForClang(CompiledModule module) =>
            module.Name == unit.Implements && IsOldClang
                ? $"-fmodule-file={module.Interface}"
                : $"-fmodule-file={MarkedText.OfName(module.Name)}={module.Interface}";
    }

    private static string WithStandard(string command) =>
        ModuleFlags.NamesStandard(MarkedText.Names(command)) ? command : $"{command} -std=c++20";
}
