namespace Incr.Makefile.Recipes;

/// <summary>Expands one target's recipe: for real, or only to see what it would be.</summary>
internal sealed class RecipeExpander(TargetGraph graph, TargetNode node, MergedRule rule)
{
    private static readonly Place Nowhere = new(BuiltInRules.Source, 0);

    private Expander? real;
    private Expander? dry;

    public bool MayRecurse => Written.Any(IsRecursive);

    public bool OnlyRecurses => Written.All(IsRecursive);

    public bool OnlyBuilds => Written.All(line => RecipeLine.PrefixesOf(line.Text).HasFlag(LinePrefixes.Builds));

    /// <summary>The recipe's shell. Ask only after <see cref="Expand(Func{TargetNode, bool})"/>.</summary>
    public MakeShell Shell => field ??= new MakeShell(real!);

    /// <summary>
    /// The environment, with no scripts. Ask only after <see cref="Expand(Func{TargetNode, bool})"/>.
    /// </summary>
    public Recipe Environment => field ??= Exports.ForRecipe(real!);

    /// <summary>The variables that the Makefile sets for the recipe. Ask only after <see cref="ExpandDry"/>.</summary>
    public IReadOnlyList<string> ExportedNames =>
        field ??= [
            .. Makefile.GlobalExports.Union(
                Exports.NamesIn(dry!.Scope, Makefile).Where(name => Exports.Find(name, dry.Scope, Makefile) is not null)
            ),
        ];

    private ParsedMakefile Makefile => graph.Makefile;

    private Place Place => Written[0].Place ?? Nowhere;

    private IReadOnlyList<Line> Written => rule.Recipe!;

    /// <summary>Expands the recipe for real. The function picks the prerequisites for <c>$?</c>.</summary>
    public List<RecipeLine> Expand(Func<TargetNode, bool> isChanged) =>
        Expand(real = ExpanderFor(node, isChanged), (expander, text) => expander.Expand(text));

    /// <summary>Expands the recipe without effects, and with all prerequisites in <c>$?</c>.</summary>
    /// <param name="target">The value of <c>$@</c>. In a group it is the first member, whichever is asked for.</param>
    public DryExpansion ExpandDry(TargetNode target)
    {
        var dryExpansion = new DryExpansion(target.Path);
        dry = ExpanderFor(target, isChanged: _ => true) with { DryExpansion = dryExpansion };
        var lines = Makefile.Globals.AsRead(() => Expand(dry, Attempt));
        var shell = new MakeShell(dry);
        if (NormalizedCommand.Of(lines, shell) is not [_, ..] commands)
            return dryExpansion;

        // Effects and an unusual shell go in as comments, so that no word in them is taken for a tool.
        var notes = dryExpansion
            .Effects.Concat(shell.IsDefault ? [] : [$"{shell}"])
            .Select(note => $"# {Makefile.Host.Clock.Without(note).Replace('\n', ' ')}");
        dryExpansion.Outline = [.. commands.Concat(notes).Select(text => new Script(text, text, Place))];
        dryExpansion.HasSilentLine = lines.Exists(line => line.Is(LinePrefixes.Silent));
        return dryExpansion;
    }

    /// <summary>The program and the arguments that run a line; empty if there is nothing to run.</summary>
    public string[] ArgumentsFor(RecipeLine line) => Shell.ArgumentsFor(line.Text, line.Is(LinePrefixes.MayFail));

    public bool IsGiven(string name) =>
        dry!.Scope.Find(name)?.Origin
            is VariableOrigin.CommandLine
                or VariableOrigin.Environment
                or VariableOrigin.EnvironmentOverride;

    /// <summary>The value that the Makefile exports, or null. Ask only after <see cref="ExpandDry"/>.</summary>
    public string? ExportedValueOf(string name) =>
        Makefile.Globals.AsRead(() =>
            Exports.Find(name, dry!.Scope, Makefile) switch
            {
                { Source: null } => Attempt(dry, $"$({name})"),
                null when dry.Scope.FindAll(name).Any(variable => variable.IsExported == false) => "",
                _ => null,
            }
        );

    /// <summary>What a <c>$(shell)</c> in the recipe would get. Ask only after <see cref="ExpandDry"/>.</summary>
    public ShellEnvironment EnvironmentFor(IReadOnlyList<string> words) =>
        Makefile.Globals.AsRead(() => ShellExports.Predict(dry!, words));

    private static bool IsRecursive(Line line) => RecipeLine.PrefixesOf(line.Text).HasFlag(LinePrefixes.Recursive);

    /// <summary>An error may vanish once the effects happen, so it is reported only by the real expansion.</summary>
    private static string Attempt(Expander expander, string text) =>
        expander.TryExpandDry(text) is { } expanded ? Jobserver.Without(expander.Host.Clock.Without(expanded)) : text;

    private Expander ExpanderFor(TargetNode target, Func<TargetNode, bool> isChanged)
    {
        var edges = target == node ? rule.Edges : target.Rules.Find(each => each.Group == rule.Group)!.Edges;
        var stem = rule.Stem ?? graph.StemOf(target);
        var scope = AutomaticVariables.AddTo(graph.Scopes.Of(node), target, stem, edges, isChanged);
        return new Expander(Makefile, scope, Written[0].Place);
    }

    private List<RecipeLine> Expand(Expander expander, Func<Expander, string, string> expand)
    {
        var common =
            (graph.IsSilent || node.Is(TargetTraits.Silent) ? LinePrefixes.Silent : 0)
            | (node.Is(TargetTraits.IgnoresErrors) ? LinePrefixes.MayFail : 0);
        var texts = Written
            .Select(line => expand(expander with { Place = line.Place }, Syntax.JoinedInReferences(line.Text)))
            .ToList();
        if (graph.HasTarget(".ONESHELL"))
        {
            var prefixes = common | RecipeLine.PrefixesOf(string.Join('\n', Written.Select(line => line.Text)));
            var isPosixShell = new MakeShell(expander).IsPosixShell;
            return RecipeLine.AsOneScript(string.Join('\n', texts), prefixes, Place, isPosixShell);
        }

        return [.. Written.SelectMany((line, i) => RecipeLine.From(texts[i], Prefixes(line), line.Place ?? Nowhere))];

        LinePrefixes Prefixes(Line line) => common | RecipeLine.PrefixesOf(line.Text);
    }
}
