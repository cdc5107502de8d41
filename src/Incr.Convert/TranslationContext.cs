using System.Collections.Immutable;

namespace Incr.Convert;

/// <summary>The point in the Makefile from which a text is translated.</summary>
/// <param name="Time">The number of the statement at which make expands the text.</param>
internal sealed record TranslationContext(Place? Place, int Time = TranslationContext.End)
{
    /// <summary>The time after the last statement, when recipes are expanded.</summary>
    public const int End = int.MaxValue;

    /// <summary>The names that <c>foreach</c>, <c>call</c> or a rule binds here, each with its translation.</summary>
    public ImmutableDictionary<string, string> Locals { get; init; } = [];

    /// <summary>The variables that the rule sets for itself, although this text means their global values.</summary>
    public IReadOnlyCollection<string> Hidden { get; init; } = [];

    /// <summary>Whether the text is a condition, where a blank value differs from an empty one.</summary>
    public bool IsTest { get; init; }

    /// <summary>How many definitions have been inlined on the way here.</summary>
    public int Depth { get; init; }

    /// <summary>The context of text that make expands as soon as it reads the statement.</summary>
    public static TranslationContext At(StatementSite site, IReadOnlyCollection<string> hidden) =>
        site.Bound.Aggregate(
            new TranslationContext(site.Place, site.Time) { Hidden = hidden },
            (context, variable) => context.With(variable.Name, Emitter.Literal(variable.Value))
        );

    public TranslationContext With(string name, string translation) =>
        this with
        {
            Locals = Locals.SetItem(name, translation),
        };
}
