using System.Text.RegularExpressions;

namespace Incr.Convert;

/// <summary>Writes the keys of a rule.</summary>
internal sealed partial class RuleBodies(ParsedMakefile makefile, ReferenceTranslator translator)
{
    private const string EnvironmentAnchor = "exported";

    private readonly HashSet<WrittenRule> commented = [];

    public Scripts Scripts { get; } = new(makefile, translator);

    /// <summary>What every command gets, for the rules to refer to.</summary>
    public YamlItem[] SharedEnvironment =>
        Exported is [] ? [] : [new("x-env") { Anchor = EnvironmentAnchor, Entries = Environment(Exported) }];

    private Phrases Phrases => translator.Phrases;

    /// <summary>What incr's environment has, and the Makefile leaves alone, gets through by itself.</summary>
    private List<string> Exported =>
        field ??=
        [
            .. translator.History.Names.Where(name =>
                makefile.Globals.Find(name) is { } variable
                && Exports.IsSet(variable, makefile)
                && !References.IsMakesOwn(name)
                && Phrases.NameFor(name) == name
                && (variable.Origin != VariableOrigin.CommandLine || variable.IsExported == true)
            ),
        ];

    public YamlItem Write(string key, Draft draft)
    {
        var pattern = draft.TargetPattern is { } word ? translator.Text(word) : null;
        var hidden = draft.Assignments.ConvertAll(each => each.Name);
        var stem =
            draft.IsPattern ? "$*"
            : draft.Stem is { } known ? Phrases.Literal(known)
            : pattern is not null ? Phrases.Call("patsubst", pattern, "%", "$@")
            : "$(basename $@)";
        var scripts = ScriptsOf(draft, stem, () => Words.Join(draft.After.Select(Translate)));
        List<YamlItem> keys =
        [
            .. YamlItem.IfAny("doc", Phrases.Literal(draft.Sources.Find(each => each.Doc != "")?.Doc ?? "")),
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
        return new YamlItem(key) { Entries = keys, Comments = [.. comments, .. translator.Remarks.TakeNew()] };

        string Translate(Word word) =>
            translator.Text(word, stem, hidden) is var text && (draft.IsPattern || !HasStem(word)) ? text
            : pattern is not null ? Phrases.Call("patsubst", pattern, text, "$@")
            : text.Replace("%", Phrases.Hidden('%'));

        // A scalar parts at every space, and an item of a list at none.
        YamlItem[] List(string name, List<Word> words) =>
            words.Exists(word => word.IsLiteral && word.Text.AsSpan().ContainsAny(Words.AnySpace))
                ? [new(name) { Items = [.. words.Select(word => word.IsLiteral ? Translate(word) : Spliced(word))] }]
                : YamlItem.IfAny(name, Words.Join(words.Select(Translate).Distinct()).Trim());

        string Spliced(Word word) =>
            Translate(word) is var text && (Phrases.IsOneExpression(text) || word.Names is [_]) ? text
            : Phrases.Call("strip", text);
    }

    /// <summary>incr creates the folders for outputs.</summary>
    [GeneratedRegex(@"\A[\s@-]*mkdir -p (\$\(@D\)|\$\(dir \$@\))\s*\z")]
    private static partial Regex MakesOwnFolder { get; }

    private static bool HasStem(Word word) =>
        References.Pieces(word.Text).Any(piece => piece[0] != '$' && piece.Contains('%'));

    private List<string> ScriptsOf(Draft draft, string stem, Func<string> after)
    {
        if (draft.IsFolder)
            return ["mkdir -p $@"];
        if (draft.Recipes is [])
            return [];
        var (lines, context) = (
            draft.Recipes.SelectMany(recipe => recipe).ToList(),
            new TranslationContext(null).With("*", stem)
        );
        if (!draft.IsPhony && lines.Count > 1)
            lines.RemoveAll(line => MakesOwnFolder.IsMatch(line.Text));
        if (lines.Exists(line => References.Mentions(line.Text).Contains("|")))
            context = context.With("|", after());
        return Scripts.Of(
            lines,
            draft.Sample!(),
            context,
            draft.IgnoresErrors ? LinePrefixes.MayFail : LinePrefixes.None
        );
    }

    private IEnumerable<YamlItem> Variables(List<WrittenAssignment> assignments) =>
        assignments
            .GroupBy(each => each.Name)
            .Select(group => YamlItem.Of(Phrases.NameFor(group.Key), translator.Values.ForTarget(group.Key, group)));

    private YamlItem[] EnvironmentOf(Draft draft)
    {
        var own = draft
            .Assignments.Where(each => each.Assignment.Modifiers.HasFlag(Modifiers.Export))
            .Select(each => each.Name)
            .Where(name => Phrases.NameFor(name) == name)
            .Except(Exported);
        return Environment(own) is [_, ..] more
                ? YamlItem.IfAny(
                    "env",
                    Exported is [] ? more : [new YamlItem("<<") { Anchor = EnvironmentAnchor }, .. more]
                )
            : Exported is [] ? []
            : [new("env") { Anchor = EnvironmentAnchor }];
    }

    private List<YamlItem> Environment(IEnumerable<string> names) =>
        [.. names.Select(name => YamlItem.Of(name, translator.Values.Reference(name, new TranslationContext(null))))];
}
