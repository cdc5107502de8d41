namespace Incr.Buildfile.ShortForms;

/// <summary>Works out the objects and libraries that go into one program or library, and the linker's flags.</summary>
internal sealed class Link(Part root, IRuleFinder finder)
{
    /// <summary>From this many characters on, inputs go in a response file. It is far below any Unix's limit.</summary>
    private const int LongestInputs = 32_000;

    private readonly PartGraph graph = new(
        root,
        finder,
        followsLibraries: root.Form.Key is ShortForm.Program or ShortForm.SharedLibrary
    );
    private List<PartMember> libraries = [];
    private string[] objects = [];
    private string[] libraryFiles = [];

    public IEnumerable<string> Inputs => objects.Concat(libraryFiles);

    private bool IsShared => root.Form.Key == ShortForm.SharedLibrary;

    /// <summary>False for a static library, whose listed libraries are passed on to whatever links it.</summary>
    private bool IsLinked => IsShared || root.Form.Key == ShortForm.Program;

    /// <summary>Finds the inputs. Use the other members only once this expression has its value.</summary>
    public Expr Plan() =>
        graph
            .Load()
            .Then(_ =>
            {
                libraries = IsLinked ? graph.Libraries() : [];
                return Expr.Apply([ObjectsOf(root, IsShared), .. libraries.Select(FileOf)], texts =>
                {
                    objects = WordValues.Split($"{texts[0]}");
                    libraryFiles = [.. texts.Skip(1).Select(Expansion.TextOf)];
                    return Text.Empty;
                });
            });

    public Expr Variables()
    {
        var held = libraries.Where(library => library.Kind == FileType.StaticLibrary).ToList();
        var parts = held.Select(library => library.Part)
            .OfType<Part>()
            .Prepend(root)
            .SelectMany(graph.WithGroups)
            .Distinct()
            .ToList();
        var (prepare, inputs) = Spell(held.Count);
        var soname = IsShared ? root.Seen.Of(root.Body["soname"]) : Text.Empty;
        return Expr.Map(
            [".prepare", ".inputs", ".c++", ".search", ".libraries", ".soname", ".links"],
            [
                new Text(prepare),
                new Text(inputs),
                IsLinked ? NeedsCxx(parts, held) : Text.Empty,
                new Text(WordValues.Join(SearchFolders().SelectMany(folder => ToLinker("-rpath", folder)))),
                IsLinked ? PassedOn(parts) : Text.Empty,
                soname.Then(given => new Text(
                    WordValues.Join(ToLinker("-soname", Sonames.Of(root.Match.Target, WordValues.Plain($"{given}"))))
                )),
                soname.Then(given => new Text(IsShared ? MakeLinks(WordValues.Plain($"{given}")) : "")),
            ]
        );
    }

    /// <summary>
    /// Passes an option to the linker, with <c>-Xlinker</c> if <c>-Wl</c> would split the name at a comma.
    /// </summary>
    private static string[] ToLinker(string option, string name) =>
        name.Contains(',')
            ? ["-Xlinker", option, "-Xlinker", WordValues.OfName(name)]
            : [WordValues.OfName($"-Wl,{option},{name}")];

    /// <summary>Escapes a name for a response file of gcc, clang or ar.</summary>
    private static string Escaped(string name) =>
        string.Concat(name.Select(c => char.IsWhiteSpace(c) || c is '\\' or '\'' or '"' ? $"\\{c}" : $"{c}"));

    private Expr ObjectsOf(Part part, bool isForSharing) =>
        Expansion.Join([
                .. graph.WithGroups(part).Select(each => each.Compile(finder, isForSharing)),
                .. graph
                    .MembersOf(part)
                    .Where(member => member.Kind == FileType.ObjectFile)
                    .Select(member => new Text(member.Word)),
            ])
            .Then(all => new Text(WordValues.Join(WordValues.Split($"{all}").DistinctBy(Tags.Strip))));

    /// <summary>
    /// The file to link for a library. A shared library may need a position-independent copy of a static one.
    /// </summary>
    private Expr FileOf(PartMember library)
    {
        if (!IsShared || library is not { Kind: FileType.StaticLibrary, Part: { } part } || part.Body.Has("run"))
            return new Text(library.Word);
        Expr[] needed =
        [
            ObjectsOf(part, false),
            ObjectsOf(part, true),
            part.Variable("BUILD_DIR"),
            part.Variable("AR"),
        ];
        return part.Seen.Apply(needed, part.Form.Spot, texts =>
            Unknown.Among(texts)
            ?? (
                texts[0] == texts[1]
                    ? new Text(library.Word)
                    : part.Form.BuiltIns.Call(
                        "archive",
                        part.Seen,
                        part.Form.Spot,
                        Part.PathUnder(texts[2], "pic", part.Match.Target),
                        texts[1],
                        texts[3]
                    )
            )
        );
    }

    /// <summary>
    /// Whether to link with the C++ driver. Files that no short form made are examined with <c>nm</c>.
    /// </summary>
    private Expr NeedsCxx(List<Part> parts, List<PartMember> held)
    {
        if (parts.Exists(part => part.HasCxx))
            return new Text("true");
        var foreign = parts
            .SelectMany(graph.MembersOf)
            .Where(member => member.Kind == FileType.ObjectFile)
            .Concat(held)
            .Where(member => member.Part is null && !Unknown.IsIn(member.Word))
            .Distinct();
        return Expansion.Join(
                foreign.Select(member =>
                    root.Form.BuiltIns.Call("needs-c++", root.Seen, root.Form.Spot, member.Word)
                )
            )
            .Then(found => Unknown.IsIn($"{found}") ? Text.Empty : found);
    }

    /// <summary>The <c>LDLIBS</c> of the linked libraries and groups, where they differ from the root's.</summary>
    private static Expr PassedOn(List<Part> parts) =>
        Expr.Apply([.. parts.Select(part => part.Variable("LDLIBS"))], all =>
            new Text(WordValues.Join(all.Select(Expansion.TextOf).Distinct().Skip(1)))
        );

    /// <returns>The commands that write a response file, if one is needed, and the words for the inputs.</returns>
    private (string Prepare, string Inputs) Spell(int staticLibraries)
    {
        // Without an object that refers to its members, the linker would take nothing from a static library. A group
        // makes it search several repeatedly, in case they use each other without listing each other.
        var (before, after) =
            IsShared && objects is [] && staticLibraries > 0 ? ("-Wl,--whole-archive", "-Wl,--no-whole-archive")
            : staticLibraries > 1 ? ("-Wl,--start-group", "-Wl,--end-group")
            : ("", "");
        string[] words = [.. objects.Select(Operand), before, .. libraryFiles.Select(Operand), after];
        if (words.Sum(word => word.Length + 1L) < LongestInputs)
            return ("", WordValues.Join(words));
        var listed = WordValues.OfNames(words.Select(word => Escaped(WordValues.Plain(word))));
        return (
            $"""inputs=$(mktemp); trap 'rm -f "$inputs"' EXIT; printf '%s\n' {listed} > "$inputs";""",
            "@\"$inputs\""
        );

        static string Operand(string word) => Unknown.IsIn(word) ? word : WordValues.OfOperand(WordValues.Plain(word));
    }

    /// <summary>
    /// The rpath: the folders of the shared libraries, relative to <c>$ORIGIN</c> so that the tree can move.
    /// </summary>
    private IEnumerable<string> SearchFolders()
    {
        var project = root.Surroundings.Root;
        var from = Paths.Join(project, Paths.FolderOf(root.Match.Target));
        return libraries
            .Where(library => library.Kind == FileType.SharedLibrary)
            .Select(library => Paths.FolderOf(WordValues.Plain(library.Word)))
            .Select(folder =>
                Path.IsPathRooted(folder) ? folder
                : Path.GetRelativePath(from, Paths.Join(project, folder)) is not "." and var way ? $"$ORIGIN/{way}"
                : "$ORIGIN"
            )
            .Distinct();
    }

    private string MakeLinks(string soname) =>
        WordValues.Join(
            Sonames
                .Links(root.Match.Target, soname)
                .Select(link => $"&& ln -s {WordValues.OfOperand(link.Target)} {WordValues.OfOperand(link.Path)}")
        );
}
