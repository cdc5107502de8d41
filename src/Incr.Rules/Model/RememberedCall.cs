namespace Incr.Rules.Model;

/// <summary>
/// A task call that an earlier build has declared, known only by its key and its outputs. That is enough to take the
/// call over. For anything more, the expression that declared it is expanded again.
/// </summary>
/// <param name="declare">Expands that expression. That sets <see cref="Declared"/>.</param>
/// <param name="startOver">For when it no longer declares the call, as when a command has changed a glob.</param>
public sealed class RememberedCall(Func<Expr> declare, Func<Expr> startOver) : Rule
{
    /// <summary>The whole rule, once this process has declared the same call.</summary>
    public Rule? Declared { get; set; }

    public override bool MayCallTasks => true;

    /// <summary>What <see cref="From"/> needs to know of a rule that is a call.</summary>
    public static ListValue OutlineOf(Rule called) =>
        ListValue.Of([
            $"{called.Call!.Key}",
            $"{(int)called.Kind}",
            $"{called.HasCommand}",
            $"{called.IsShallow}",
            .. called.Outputs,
        ]);

    /// <param name="place">Stands for the call's own place.</param>
    public static RememberedCall From(ListValue outline, Place place, Func<Expr> declare, Func<Expr> startOver)
    {
        var texts = outline.Items.Select(item => $"{item}").ToArray();
        return new(declare, startOver)
        {
            Call = new KeyOnly(Digest.Parse(texts[0])!.Value, place, texts[4]),
            Kind = (ActionKind)int.Parse(texts[1], CultureInfo.InvariantCulture),
            HasCommand = bool.Parse(texts[2]),
            IsShallow = bool.Parse(texts[3]),
            Target = texts[4],
            OtherOutputs = texts[5..],
            Place = place,
            DepsPlace = place,
        };
    }

    public Expr Load(Func<Rule, Expr> next) =>
        Declared is null ? declare().Then(_ => Declared is null ? startOver() : next(Declared)) : next(Declared);

    public override Deferred<string> Doc() => Ask(rule => rule.Doc());

    public override Deferred<Dependency[]> Deps(RuleMatch match) => Ask(rule => rule.Deps(match with { Rule = rule }));

    public override Deferred<RulePaths> OtherPaths(RuleMatch match, string[] deps) =>
        Ask(rule => rule.OtherPaths(match with { Rule = rule }, deps));

    public override Deferred<RuleRecipe> Recipe(RuleMatch match, string[] deps) =>
        Ask(rule => rule.Recipe(match with { Rule = rule }, deps));

    private Deferred<T> Ask<T>(Func<Rule, Deferred<T>> question)
        where T : class
    {
        Deferred<T> answer = default;
        return new(Load(rule => (answer = question(rule)).Expression), value => answer.Interpret(value));
    }

    private sealed class KeyOnly(Digest key, Place place, string target) : TaskCall(caller: null)
    {
        public override Digest Key => key;

        public override Place Place => place;

        public override string Label => target;

        public override IEnumerable<string> CountedWords => [];

        public override bool IsBuiltIn => true;
    }
}
