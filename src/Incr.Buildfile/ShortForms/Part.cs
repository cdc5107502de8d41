namespace Incr.Buildfile.ShortForms;

/// <summary>One word in a short form's list.</summary>
/// <param name="Word">With its marks and tags.</param>
/// <param name="Name">The plain file name.</param>
internal readonly record struct Item(string Word, string Name)
{
    public FileType Kind { get; } = Unknown.IsIn(Word) ? FileType.ObjectFile : FileTypes.Of(Name);

    public bool IsSource => Kind is FileType.C or FileType.Cxx or FileType.Assembly or FileType.PlainAssembly;
}

/// <summary>One target of a short form: what it lists, and the calls that compile its sources.</summary>
internal sealed class Part
{
    private static readonly string[] PositionFlags =
    [
        "-fPIC",
        "-fpic",
        "-fPIE",
        "-fpie",
        "-fno-PIC",
        "-fno-pic",
        "-fno-PIE",
        "-fno-pie",
    ];

    private readonly BuildfileRule rule;
    private Item[]? sources;

    public Part(RuleMatch match, ToolchainForm form)
    {
        (Match, Form, rule) = (match, form, (BuildfileRule)match.Rule);
        var listed = Seen.Of(rule.Body[form.Key]);
        Listed = Surroundings.Evaluations.Shared(listed.Then(Take));
    }

    public RuleMatch Match { get; }

    public ToolchainForm Form { get; }

    /// <summary>Expands the list. The other members can be used once this expression has its value.</summary>
    public Expr Listed { get; }

    /// <summary>The listed files that are neither sources nor headers.</summary>
    public Item[] Others { get; private set; } = [];

    public bool HasCxx { get; private set; }

    public RuleBody Body => rule.Body;

    public Surroundings Surroundings => Body.File.Surroundings;

    public Expansion Seen => rule.Seen(Match, inputs: null);

    private string Headers { get; set; } = "";

    public Expr Variable(string name) => Seen.Of(new Reference(name, Form.Spot));

    /// <summary>A path under <c>BUILD_DIR</c> that keeps a file's folders, so that no two files share one.</summary>
    public static string PathUnder(string buildFolder, string folder, string canonical)
    {
        var parts = canonical
            .Split('/')
            .Select(part =>
                part switch
                {
                    ".." => "__",
                    "" => "_",
                    _ => part,
                }
            );
        return WordValues.OfName(
            Paths.Join(WordValues.Trimmed(buildFolder), $"{folder}/{string.Join('/', parts)}")
        );
    }

    /// <returns>An expression for the names of the objects, each tagged with the call that compiles it.</returns>
    public Expr Compile(IRuleFinder finder, bool isForSharing)
    {
        var (seen, builtIns) = (Seen, Form.BuiltIns);
        var languages = sources!.Select(source => LanguageOf(source.Kind)).Distinct().ToList();
        if (languages is [])
            return Text.Empty;
        Expr[] needed =
        [
            Variable("BUILD_DIR"),
            rule.WithAddition("after", Match, inputs: null),
            Expr.List([.. languages.Select(language => seen.Of(builtIns[language]))]),
            Expr.List([.. languages.Select(builtIns.UsualParts)]),
        ];
        return Expr.Apply(needed, values =>
        {
            var (buildFolder, after) = ($"{values[0]}", WordValues.Join([$"{values[1]}", Headers]));
            var commands = ((ListValue)values[2])
                .Items.Select(command => isForSharing ? WithPic($"{command}") : $"{command}")
                .ToList();
            var folders = commands
                .Zip(((ListValue)values[3]).Items, (command, usual) => FolderFor(command, (ListValue)usual))
                .ToList();
            return Unknown.Among([buildFolder, .. commands])
                ?? Expansion.Join(sources!.Select(CallFor));

            Expr CallFor(Item source)
            {
                var (language, name) = (languages.IndexOf(LanguageOf(source.Kind)), finder.Canonical(source.Name));
                return builtIns.Call(
                    source.Kind == FileType.PlainAssembly ? "assemble" : "compile",
                    seen,
                    Form.Spot,
                    PathUnder(buildFolder, folders[language], $"{name}.o"),
                    string.Concat(Tags.In(source.Word)) + WordValues.OfName(name),
                    commands[language],
                    after
                );
            }
        });
    }

    private static string LanguageOf(FileType kind) =>
        kind switch
        {
            FileType.C => "c",
            FileType.Cxx => "c++",
            FileType.Assembly => "assembly",
            _ => "plain-assembly",
        };

    private static string WithPic(string command) =>
        WordValues.Split(command).LastOrDefault(PositionFlags.Contains) == "-fPIC" ? command : $"{command} -fPIC";

    /// <summary>
    /// The folder for a command's objects; no two commands share one. It is named for how the command differs from the
    /// top file's, so a flag that changes for the whole project leaves the objects where they are.
    /// </summary>
    private static string FolderFor(string command, ListValue usual)
    {
        var (rest, difference) = ($" {ShellQuoting.Render(command)} ", "");
        var isUsual = true;
        foreach (var (index, part) in usual.Items.Select(part => ShellQuoting.Render($"{part}")).Index())
        {
            var at = part == "" ? -1 : rest.IndexOf($" {part} ", StringComparison.Ordinal);
            isUsual &= at == 0 || part == "";
            if (at >= 0)
                (difference, rest) = ($"{difference}{rest[..at]}\0{index}", rest[(at + 1 + part.Length)..]);
        }

        return isUsual && rest == " " ? "obj" : $"obj-{Digest.Of(difference + rest).ToString()[..8]}";
    }

    private Text Take(Value list)
    {
        var items = WordValues.Split($"{list}").Select(word => new Item(word, WordValues.Plain(word))).ToList();
        sources = [.. items.Where(item => item.IsSource)];
        Others = [.. items.Where(item => !item.IsSource && item.Kind != FileType.Header)];
        Headers = WordValues.Join(items.Where(item => item.Kind == FileType.Header).Select(item => item.Word));
        HasCxx = Array.Exists(sources, source => source.Kind == FileType.Cxx);
        return items is [] && Form.Key == ShortForm.Program
            ? throw new BuildException($"'{Match.Target}' lists nothing to build it from", Form.Spot.Place)
            : Text.Empty;
    }
}
