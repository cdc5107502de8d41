namespace Incr.Convert;

/// <summary>Writes one draft as a rule of the Buildfile, with <c>deps</c>, <c>run</c> and the other keys.</summary>
internal sealed partial class RuleWriter(ParsedMakefile makefile, ReferenceTranslator translator)
{
    private const string EnvironmentAnchor = "exported";

    private readonly HashSet<WrittenRule> commented = [];

    public ScriptTranslator Scripts { get; } = new(makefile, translator);

    /// <summary>The exported variables, under a YAML anchor that each rule's <c>env</c> refers to.</summary>
    public YamlItem[] SharedEnvironment =>
        Exported is [] ? [] : [new("x-env") { Anchor = EnvironmentAnchor, Entries = Environment(Exported) }];

    private Emitter Emitter => translator.Emitter;

    /// <summary>The variables that the Makefile exports. Those merely inherited reach commands anyway.</summary>
    private List<string> Exported =>
        field ??=
        [
            .. translator.History.Names.Where(name =>
                makefile.Globals.Find(name) is { } variable
                && Exports.IsSet(variable, makefile)
                && !References.IsMakeOnly(name)
                && Emitter.NameFor(name) == name
                && (variable.Origin != VariableOrigin.CommandLine || variable.IsExported == true)
            ),
        ];

    public YamlItem Write(string key, DraftRule draft)
    {
        var pattern = draft.TargetPattern is { } word ? translator.Text(word) : null;
        var hidden = draft.Assignments.ConvertAll(each => each.Name);
        var stem =
            draft.IsPattern ? "$*"
            : draft.Stem is { } known ? Emitter.Literal(known)
            : pattern is not null ? Emitter.Call("patsubst", pattern, "%", "$@")
            : "$(basename $@)";
        var scripts = ScriptsOf(draft, stem, () => Words.Join(draft.After.Select(Translate)));
        List<YamlItem> keys =
        [
            .. YamlItem.IfAny("doc", Emitter.Literal(draft.Sources.Find(each => each.Doc != "")?.Doc ?? "")),
            .. YamlItem.IfAny("phony", draft.IsPhony || (draft.IsPattern && scripts is []) ? "true" : ""),
            .. YamlItem.IfAny("always", draft is { IsForced: true, IsPhony: false } && scripts is not [] ? "true" : ""),
            .. List("deps", draft.Deps),
            .. List("after", draft.After),
            .. List("outputs", scripts is [] || draft.IsPhony ? [] : draft.Outputs),
            .. YamlItem.IfAny("vars", Variables(draft.Assignments)),
            .. scripts is [] ? [] : EnvironmentOf(draft),
            .. scripts is [_, _, ..]
                ? [new YamlItem("run") { Items = scripts }]
                : YamlItem.IfAny("run", string.Concat(scripts)),
        ];
        var comments = draft.Sources.Where(commented.Add).SelectMany(each => each.Site.Comments.Except([each.Doc]));
        return new YamlItem(key) { Entries = keys, Comments = [.. comments, .. translator.Warnings.TakeNew()] };

        string Translate(WrittenWord word) =>
            translator.Text(word, stem, hidden) is var text && (draft.IsPattern || !HasStem(word)) ? text
            : pattern is not null ? Emitter.Call("patsubst", pattern, text, "$@")
            : text.Replace("%", Emitter.Escaped('%'));

        // A scalar is split at every space and a list item is not, so a name with a space needs a list.
        YamlItem[] List(string name, List<WrittenWord> words) =>
            words.Exists(word => word.IsLiteral && word.Text.AsSpan().ContainsAny(Words.AnySpace))
                ? [new(name) { Items = [.. words.Select(word => word.IsLiteral ? Translate(word) : Spliced(word))] }]
                : YamlItem.IfAny(name, Words.Join(words.Select(Translate).Distinct()).Trim());

        string Spliced(WrittenWord word) =>
            Translate(word) is var text && (Emitter.IsOneExpression(text) || word.Names is [_]) ? text
            : Emitter.Call("strip", text);
    }

    /// <summary>Matches <c>mkdir -p $(@D)</c>, which is needless since incr creates the folders of outputs.</summary>
    [GeneratedRegex(@"\A[\s@-]*mkdir -p (\$\(@D\)|\$\(dir \$@\))\s*\z")]
    private static partial Regex MakesOwnFolder { get; }

    private static bool HasStem(WrittenWord word) =>
        References.Pieces(word.Text).Any(piece => piece[0] != '$' && piece.Contains('%'));

    private List<string> ScriptsOf(DraftRule draft, string stem, Func<string> after)
    {
        if (draft.IsFolder)
            return ["mkdir -p $@"];
        if (draft.Recipes is [])
            return [];
        var lines = draft.Recipes.SelectMany(recipe => recipe).ToList();
        var context = new TranslationContext(null).With("*", stem);
        if (!draft.IsPhony && lines.Count > 1)
            lines.RemoveAll(line => MakesOwnFolder.IsMatch(line.Text));
        if (lines.Exists(line => References.Mentions(line.Text).Contains("|")))
            context = context.With("|", after());
        var prefixes = draft.IgnoresErrors ? LinePrefixes.MayFail : LinePrefixes.None;
        return Scripts.Of(lines, draft.SampleExpander!(), context, prefixes);
    }

    private IEnumerable<YamlItem> Variables(List<WrittenAssignment> assignments) =>
        assignments
            .GroupBy(each => each.Name)
            .Select(group => YamlItem.Of(Emitter.NameFor(group.Key), translator.Values.ForTarget(group.Key, group)));

    private YamlItem[] EnvironmentOf(DraftRule draft)
    {
        var own = draft
            .Assignments.Where(each => each.Has(Modifiers.Export))
            .Select(each => each.Name)
            .Where(name => Emitter.NameFor(name) == name)
            .Except(Exported);
        if (Environment(own) is not [_, ..] more)
            return Exported is [] ? [] : [new("env") { Anchor = EnvironmentAnchor }];
        return YamlItem.IfAny("env", Exported is [] ? more : [new("<<") { Anchor = EnvironmentAnchor }, .. more]);
    }

    private List<YamlItem> Environment(IEnumerable<string> names) =>
        [.. names.Select(name => YamlItem.Of(name, translator.Values.Reference(name, new TranslationContext(null))))];
}
