namespace Incr.Buildfile.ShortForms;

/// <summary>One word in a short form's list.</summary>
/// <param name="Word">With its marks and tags.</param>
/// <param name="Name">The plain file name.</param>
internal readonly record struct ListedFile(string Word, string Name)
{
    public FileType Kind { get; } = UnknownWord.IsIn(Word) ? FileType.ObjectFile : FileTypes.Of(Name);

    public bool IsCxx => Kind is FileType.Cxx or FileType.CxxModule;

    public bool IsSource => IsCxx || Kind is FileType.C or FileType.Assembly or FileType.PlainAssembly;
}

/// <summary>One target of a short form: what it lists, and the calls that compile its sources.</summary>
internal sealed class ShortFormTarget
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
    private ListedFile[] sources = [];
    private string headers = "";
    private Expansion? caller;
    private Dictionary<bool, ModuleScan>? scans;

    public ShortFormTarget(RuleMatch match, CompileAndLinkForm form)
    {
        (Match, Form, rule) = (match, form, (BuildfileRule)match.Rule);
        Listed = Project.Evaluations.Shared(Expansion.Of(Body[form.Key]).Then(Take));
    }

    public RuleMatch Match { get; }

    public CompileAndLinkForm Form { get; }

    /// <summary>Expands the list. The other members can be used once this expression has its value.</summary>
    public Expr Listed { get; }

    /// <summary>The listed files that are neither sources nor headers.</summary>
    public ListedFile[] Others { get; private set; } = [];

    public bool HasCxx => Array.Exists(sources, source => source.IsCxx);

    public IEnumerable<ListedFile> CxxSources => sources.Where(source => source.IsCxx);

    /// <summary>Whether a part of the list waits for a command that may not run now.</summary>
    public bool HasUnknownItem => Array.Exists(Others, item => UnknownWord.IsIn(item.Word));

    public ModuleSigns Signs => field ??= new ModuleSigns(this);

    public RuleBody Body => rule.Body;

    public ProjectContext Project => Body.File.Project;

    public Expansion Expansion => rule.ExpansionFor(Match, inputs: null);

    public Expr Variable(string name) => Expansion.Of(new Reference(name, Form.Position));

    public Expr Call(string builtInTask, params string[] arguments) =>
        Form.BuiltInTasks.Call(builtInTask, caller ??= Expansion, Form.Position, arguments);

    /// <param name="owner">The program or library that holds the objects: this, or one that lists this group.</param>
    public ModuleScan ScanFor(ShortFormTarget owner) =>
        (scans ??= []).GetOrAdd(owner.Form.Key == ShortForm.SharedLibrary, isShared => new ModuleScan(this, isShared));

    /// <summary>A path under <c>BUILD_DIR</c> that keeps a file's folders, so that no two files share one.</summary>
    public static string PathUnder(string buildFolder, string folder, string canonical)
    {
        var path = string.Join('/', canonical.Split('/').Select(AsName));
        return MarkedText.OfName(Paths.Join(MarkedText.Trimmed(buildFolder), $"{folder}/{path}"));

        static string AsName(string part) =>
            part switch
            {
                ".." => "__",
                "" => "_",
                _ => part,
            };
    }

    /// <summary>Expands the commands, and goes on with <c>next</c> unless there are none or one is unknown.</summary>
    public Expr WithCompiles(IRuleFinder finder, bool isForSharing, Func<List<SourceCompile>, Expr> next)
    {
        var (expansion, builtIns) = (Expansion, Form.BuiltInTasks);
        var languages = sources.Select(source => LanguageOf(source.Kind)).Distinct().ToList();
        if (languages is [])
            return Text.Empty;
        Expr[] needed =
        [
            Variable("BUILD_DIR"),
            rule.WithAddition("after", Match, inputs: null),
            Expr.List([.. languages.Select(language => expansion.Of(builtIns[language]))]),
            Expr.List([.. languages.Select(builtIns.UsualParts)]),
        ];
        return Expr.Apply(needed, values =>
        {
            var (buildFolder, after) = ($"{values[0]}", MarkedText.Join([$"{values[1]}", headers]));
            var (expanded, usual) = (((ListValue)values[2]).Items, ((ListValue)values[3]).Items);
            var commands = expanded.Select(command => isForSharing ? WithPic($"{command}") : $"{command}").ToList();
            var folders = commands.Zip(usual, (command, parts) => FolderFor(command, (ListValue)parts)).ToList();
            return UnknownWord.FirstIn([buildFolder, .. commands]) ?? next([.. sources.Select(CompileOf)]);

            SourceCompile CompileOf(ListedFile source)
            {
                var (language, name) = (languages.IndexOf(LanguageOf(source.Kind)), finder.Canonical(source.Name));
                var word = string.Concat(CallTags.In(source.Word)) + MarkedText.OfName(name);
                return new(this, source.Kind, name, word, commands[language], buildFolder, folders[language], after);
            }
        });
    }

    private static string LanguageOf(FileType kind) =>
        kind switch
        {
            FileType.C => "c",
            FileType.Cxx or FileType.CxxModule => "c++",
            FileType.Assembly => "assembly",
            _ => "plain-assembly",
        };

    private static string WithPic(string command) =>
        MarkedText.Split(command).LastOrDefault(PositionFlags.Contains) == "-fPIC" ? command : $"{command} -fPIC";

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
        var items = MarkedText.Split($"{list}").Select(word => new ListedFile(word, MarkedText.Plain(word))).ToList();
        sources = [.. items.Where(item => item.IsSource)];
        Others = [.. items.Where(item => !item.IsSource && item.Kind != FileType.Header)];
        headers = MarkedText.Join(items.Where(item => item.Kind == FileType.Header).Select(item => item.Word));
        return items is [] && Form.Key == ShortForm.Program
            ? throw new BuildException($"'{Match.Target}' lists nothing to build it from", Form.Position.Place)
            : Text.Empty;
    }
}
