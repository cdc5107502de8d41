namespace Incr.Makefile.Recipes;

/// <summary>Expands one target's recipe: for real, or only to see what it would be.</summary>
internal sealed class RecipeText(Pass pass, TargetNode node, Clause clause)
{
    private static readonly Place Nowhere = new(BuiltInRules.Source, 0);

    private Expander? real;
    private Expander? rehearsing;

    public bool MayRecurse => Written.Any(IsRecursive);

    public bool OnlyRecurses => Written.All(IsRecursive);

    /// <summary>Ask only after <see cref="Expand(Func{TargetNode, bool})"/>.</summary>
    public Invoker Invoker => field ??= new Invoker(real!);

    /// <inheritdoc cref="Invoker"/>
    public Exports Exports => field ??= new Exports(real!);

    /// <summary>Ask only after <see cref="ExpandDry"/>.</summary>
    public IReadOnlyList<string> Names =>
        field ??= [
            .. pass.GlobalExports.Union(
                Exports.NamesSetIn(rehearsing!.Scope, upTo: pass.Makefile.Globals, pass.Makefile)
            ),
        ];

    private IReadOnlyList<Line> Written => clause.Recipe!;

    /// <param name="isNews">Picks the prerequisites for <c>$?</c>.</param>
    public List<RecipeLine> Expand(Func<TargetNode, bool> isNews) =>
        Expand(real = ExpanderFor(node, isNews), (expander, text) => expander.Expand(text));

    /// <param name="target">For <c>$@</c>. In a group it is the first, whichever member is asked for.</param>
    public DryExpansion ExpandDry(TargetNode target)
    {
        var dryExpansion = new DryExpansion(target.Path);
        rehearsing = ExpanderFor(target, isNews: _ => true) with { DryExpansion = dryExpansion };
        var lines = pass.Makefile.Globals.AsRead(() => Expand(rehearsing, Attempt));
        dryExpansion.Conclude(lines, new Invoker(rehearsing), pass.Makefile.Host.Clock, Written[0].Place ?? Nowhere);
        return dryExpansion;
    }

    /// <summary>Whether a variable that the rehearsal sees comes from the command line or the environment.</summary>
    public bool IsGiven(string name) =>
        rehearsing!.Scope.Find(name)?.Origin
            is VariableOrigin.CommandLine
                or VariableOrigin.Environment
                or VariableOrigin.EnvironmentOverride;

    /// <summary>Ask only after <see cref="ExpandDry"/>.</summary>
    public string? ValueOf(string name) =>
        pass.Makefile.Globals.AsRead(() =>
        {
            var expander = Exports.Seeing(name, rehearsing!);
            return expander.Scope.Find(name) switch
            {
                { IsExported: false } => "",
                { } variable when Exports.IsSet(variable, pass.Makefile) => Attempt(expander, $"$({name})"),
                _ => null,
            };
        });

    private static bool IsRecursive(Line line) => RecipeLine.MarksOf(line.Text).HasFlag(LinePrefixes.Recursive);

    /// <summary>A mistake may be none once the effects are had, and is reported only if the recipe is to run.</summary>
    private static string Attempt(Expander expander, string text)
    {
        try
        {
            return expander.Host.Clock.Without(expander.Expand(text));
        }
        catch (MakefileException)
        {
            return text;
        }
    }

    private Expander ExpanderFor(TargetNode target, Func<TargetNode, bool> isNews)
    {
        var edges = target == node ? clause.Edges : target.Clauses.Find(each => each.Group == clause.Group)!.Edges;
        var scope = Automatics.Around(
            pass.Graph.Scopes.Of(node),
            target,
            clause.Stem ?? pass.Graph.StemOf(target),
            edges,
            isNews
        );
        return new Expander(pass.Makefile, scope, Written[0].Place);
    }

    private List<RecipeLine> Expand(Expander expander, Func<Expander, string, string> expand)
    {
        var common =
            (pass.IsSilent || node.Is(TargetTraits.Silent) ? LinePrefixes.Silent : 0)
            | (node.Is(TargetTraits.IgnoresErrors) ? LinePrefixes.MayFail : 0);
        var texts = Written
            .Select(line => expand(expander with { Place = line.Place }, Syntax.JoinedInReferences(line.Text)))
            .ToList();
        if (!pass.Graph.HasTarget(".ONESHELL"))
        {
            return
            [
                .. Written
                    .Zip(texts)
                    .SelectMany(each =>
                        RecipeLine.From(
                            each.Second,
                            common | RecipeLine.MarksOf(each.First.Text),
                            each.First.Place ?? Nowhere
                        )
                    ),
            ];
        }

        var marks = common | RecipeLine.MarksOf(string.Join('\n', Written.Select(line => line.Text)));
        return
        [
            .. RecipeLine.Whole(
                string.Join('\n', texts),
                marks,
                Written[0].Place ?? Nowhere,
                new Invoker(expander).IsPosixShell
            ),
        ];
    }
}
