namespace Incr.Buildfile.ShortForms;

/// <summary>
/// The modules <c>std</c> and <c>std.compat</c> for one command. A standard library ships only their sources, with a
/// list that says where those are.
/// </summary>
/// <param name="importer">Any source for which <see cref="CommandFor"/> gives that command.</param>
internal sealed class StandardModules(ScannedSource importer)
{
    private const string Std = "std",
        Compat = "std.compat";

    private readonly string command = CommandFor(importer);
    private readonly Dictionary<string, string> paths = [];
    private readonly Dictionary<string, CompiledModule> modules = [];

    /// <summary>False in a dry run in which the compiler is yet to be asked.</summary>
    public bool IsKnown { get; private set; }

    public static bool Has(string name) => name is Std or Compat;

    /// <summary>The object is position-independent, so that programs and shared libraries can use the same.</summary>
    public static string CommandFor(ScannedSource source) =>
        $"{MarkedText.Join(ModuleFlags.ForStandardLibrary(ShellQuoting.WordsOf(source.Compile.Command)))} -fPIC -w";

    /// <summary>Asks the compiler for the list. Use <see cref="Find"/> only once this has its value.</summary>
    public Expr Load(IRuleFinder finder)
    {
        var list = importer.Flags.Contains("-stdlib=libc++") ? "libc++.modules.json" : "libstdc++.modules.json";
        return importer
            .Compile.Target.Call("standard-modules", command, list)
            .Then(printed =>
            {
                IsKnown = !UnknownWord.IsIn($"{printed}");
                if (IsKnown && MarkedText.Plain($"{printed}").Split('\n', 2) is [var file, var json])
                    Read(file, json, finder);
                return Text.Empty;
            });
    }

    /// <returns>Null if the library does not have the module.</returns>
    public CompiledModule? Find(string name)
    {
        if (modules.TryGetValue(name, out var known) || !paths.TryGetValue(name, out var path))
            return known;
        CompiledModule[] imports = name == Compat && Find(Std) is { } std ? [std] : [];
        var compile = importer.Compile with
        {
            Name = path,
            Word = MarkedText.OfName(path),
            Command = command,
            Folder = $"std-{Digest.Of(command).ToString()[..8]}",
            After = "",
        };
        var unit = new ModuleUnit(new ModuleMention(name, new SourceLine(path, 1)), Implements: null, Imports: []);
        return modules[name] = importer.Compiler.ModuleOf(compile, unit, imports) with { Library = this };
    }

    private void Read(string file, string json, IRuleFinder finder)
    {
        var root = YamlReader.Read(new Source(file, json)).Root;
        foreach (var module in (Member(root, "modules") as Sequence)?.Items ?? [])
        {
            if ((Member(module, "logical-name"), Member(module, "source-path")) is (Scalar name, Scalar path))
                paths[name.Text] = finder.Canonical(Paths.Join(Paths.FolderOf(file), path.Text));
        }

        static YamlNode? Member(YamlNode? node, string key) =>
            YamlExpect.Entries(node, "an object").FirstOrDefault(entry => entry.Key.Text == key).Value;
    }
}
