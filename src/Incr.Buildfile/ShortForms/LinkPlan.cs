namespace Incr.Buildfile.ShortForms;

/// <summary>Works out the objects and libraries that go into one program or library, and the linker's flags.</summary>
internal sealed class LinkPlan(ShortFormTarget root, IRuleFinder finder)
{
    /// <summary>From this many characters on, inputs go in a response file. It is far below any Unix's limit.</summary>
    private const int LongestInputs = 32_000;

    private readonly LinkGraph graph = new(root, finder, followsLibraries: root.Form.IsLinked);
    private List<LinkInput> libraries = [];
    private string[] objects = [];
    private string[] libraryFiles = [];

    public IEnumerable<string> Inputs => objects.Concat(libraryFiles);

    private ModulePlan Modules => field ??= new ModulePlan(root, graph, finder);

    private bool IsShared => root.Form.Key == ShortForm.SharedLibrary;

    /// <summary>Finds the inputs. Use the other members only once this expression has its value.</summary>
    public Expr Plan() => graph.Load().Then(_ => Modules.Load()).Then(_ => FindInputs());

    public Expr Variables()
    {
        var held = libraries.Where(library => library.Kind == FileType.StaticLibrary).ToList();
        var linked = held.Select(library => library.Target).OfType<ShortFormTarget>().Prepend(root);
        var targets = linked.SelectMany(graph.WithGroups).Distinct().ToList();
        var (prepare, inputs) = InputWords(held.Count);
        var soname = IsShared ? root.Expansion.Of(root.Body["soname"]) : Text.Empty;
        return Expr.Map(
            [".prepare", ".inputs", ".c++", ".search", ".libraries", ".soname", ".links"],
            [
                new Text(prepare),
                new Text(inputs),
                root.Form.IsLinked ? NeedsCxx(targets, held) : Text.Empty,
                new Text(MarkedText.Join(SearchFolders().SelectMany(folder => ToLinker("-rpath", folder)))),
                root.Form.IsLinked ? InheritedLdLibs(targets) : Text.Empty,
                soname.Then(given => new Text(
                    MarkedText.Join(ToLinker("-soname", Sonames.Of(root.Match.Target, MarkedText.Plain($"{given}"))))
                )),
                soname.Then(given => new Text(IsShared ? MakeLinks(MarkedText.Plain($"{given}")) : "")),
            ]
        );
    }

    /// <summary>
    /// Passes an option to the linker, with <c>-Xlinker</c> if <c>-Wl</c> would split the name at a comma.
    /// </summary>
    private static string[] ToLinker(string option, string name) =>
        name.Contains(',')
            ? ["-Xlinker", option, "-Xlinker", MarkedText.OfName(name)]
            : [MarkedText.OfName($"-Wl,{option},{name}")];

    /// <summary>Escapes a name for a response file of gcc, clang or ar.</summary>
    private static string Escaped(string name) =>
        string.Concat(name.Select(c => char.IsWhiteSpace(c) || c is '\\' or '\'' or '"' ? $"\\{c}" : $"{c}"));

    private Expr FindInputs()
    {
        libraries = root.Form.IsLinked ? graph.Libraries() : [];
        return Expr.Apply([ObjectsOf(root, IsShared), .. libraries.Select(FileOf)], texts =>
        {
            objects = MarkedText.Split($"{texts[0]}");
            libraryFiles = [.. texts.Skip(1).Select(Expansion.TextOf)];
            return Text.Empty;
        });
    }

    private Expr ObjectsOf(ShortFormTarget target, bool isForSharing)
    {
        var compiled = Modules.Compile(target, isForSharing);
        var listed = graph.MembersOf(target).Where(member => member.Kind == FileType.ObjectFile);
        return Expansion.Join([compiled, .. listed.Select(member => new Text(member.Word))])
            .Then(all => new Text(MarkedText.Join(MarkedText.Split($"{all}").DistinctBy(CallTags.Strip))));
    }

    /// <summary>
    /// The file to link for a library. A shared library may need a position-independent copy of a static one.
    /// </summary>
    private Expr FileOf(LinkInput library)
    {
        if (!IsShared || library is not { Kind: FileType.StaticLibrary, Target: { } target } || target.Body.Has("run"))
            return new Text(library.Word);
        Expr[] both = [ObjectsOf(target, false), ObjectsOf(target, true)];
        Expr[] needed = [.. both, target.Variable("BUILD_DIR"), target.Variable("AR")];
        return target.Expansion.Apply(needed, target.Form.Position, texts =>
        {
            if (UnknownWord.FirstIn(texts) is { } unknown)
                return unknown;
            var copy = ShortFormTarget.PathUnder(texts[2], "pic", target.Match.Target);
            return texts[0] == texts[1] ? new Text(library.Word) : target.Call("archive", copy, texts[1], texts[3]);
        });
    }

    /// <summary>
    /// Whether to link with the C++ driver. Files that no short form made are examined with <c>nm</c>.
    /// </summary>
    private Expr NeedsCxx(List<ShortFormTarget> targets, List<LinkInput> held)
    {
        if (targets.Exists(target => target.HasCxx))
            return new Text("true");
        var listed = targets.SelectMany(graph.MembersOf).Where(member => member.Kind == FileType.ObjectFile);
        var foreign = listed.Union(held).Where(member => member.Target is null && !UnknownWord.IsIn(member.Word));
        return Expansion.Join(foreign.Select(member => root.Call("needs-c++", member.Word)))
            .Then(found => UnknownWord.IsIn($"{found}") ? Text.Empty : found);
    }

    /// <summary>The <c>LDLIBS</c> of the linked libraries and groups, where they differ from the root's.</summary>
    private static Expr InheritedLdLibs(List<ShortFormTarget> targets) =>
        Expr.Apply([.. targets.Select(target => target.Variable("LDLIBS"))], all =>
            new Text(MarkedText.Join(all.Select(Expansion.TextOf).Distinct().Skip(1)))
        );

    /// <returns>The commands that write a response file, if one is needed, and the words for the inputs.</returns>
    private (string Prepare, string Inputs) InputWords(int staticLibraries)
    {
        // Without an object that refers to its members, the linker would take nothing from a static library. A group
        // makes it search several repeatedly, in case they use each other without listing each other.
        var (before, after) =
            IsShared && objects is [] && staticLibraries > 0 ? ("-Wl,--whole-archive", "-Wl,--no-whole-archive")
            : staticLibraries > 1 ? ("-Wl,--start-group", "-Wl,--end-group")
            : ("", "");
        string[] words = [.. objects.Select(Operand), before, .. libraryFiles.Select(Operand), after];
        if (words.Sum(word => word.Length + 1L) < LongestInputs)
            return ("", MarkedText.Join(words));
        var listed = MarkedText.OfNames(words.Select(word => Escaped(MarkedText.Plain(word))));
        var prepare = $"""inputs=$(mktemp); trap 'rm -f "$inputs"' EXIT; printf '%s\n' {listed} > "$inputs";""";
        return (prepare, "@\"$inputs\"");

        static string Operand(string word) =>
            UnknownWord.IsIn(word) ? word : MarkedText.OfOperand(MarkedText.Plain(word));
    }

    /// <summary>
    /// The rpath: the folders of the shared libraries, relative to <c>$ORIGIN</c> so that the tree can move.
    /// </summary>
    private IEnumerable<string> SearchFolders()
    {
        var project = root.Project.Root;
        var from = Paths.Join(project, Paths.FolderOf(root.Match.Target));
        return libraries
            .Where(library => library.Kind == FileType.SharedLibrary)
            .Select(library => Paths.FolderOf(MarkedText.Plain(library.Word)))
            .Select(folder =>
                Path.IsPathRooted(folder) ? folder
                : Path.GetRelativePath(from, Paths.Join(project, folder)) is not "." and var way ? $"$ORIGIN/{way}"
                : "$ORIGIN"
            )
            .Distinct();
    }

    private string MakeLinks(string soname) =>
        MarkedText.Join(
            from link in Sonames.Links(root.Match.Target, soname)
            select $"&& ln -s {MarkedText.OfOperand(link.Target)} {MarkedText.OfOperand(link.Path)}"
        );
}
