using System.Collections.Immutable;

namespace Incr.Convert;

/// <summary>From where a text is translated.</summary>
/// <param name="Place">For remarks.</param>
/// <param name="Time">Of the statement at which make expands it.</param>
internal sealed record TranslationContext(Place? Place, int Time = TranslationContext.End)
{
    /// <summary>After the last line, when recipes are expanded.</summary>
    public const int End = int.MaxValue;

    /// <summary>Names that stand for something else here, each with its translation.</summary>
    public ImmutableDictionary<string, string> Locals { get; init; } = [];

    /// <summary>Variables that a rule sets for itself, and whose global value is meant all the same.</summary>
    public IReadOnlyCollection<string> Hidden { get; init; } = [];

    /// <summary>Whether it matters that a value is blank and not empty.</summary>
    public bool IsTest { get; init; }

    /// <summary>How many definitions have been written out on the way here.</summary>
    public int Depth { get; init; }

    /// <summary>For what make expands as soon as it reads it.</summary>
    public static TranslationContext At(Site site, IReadOnlyCollection<string> hidden) =>
        site.Bound.Aggregate(
            new TranslationContext(site.Place, site.Time) { Hidden = hidden },
            (context, variable) => context.With(variable.Name, Phrases.Literal(variable.Value))
        );

    public TranslationContext With(string name, string translation) =>
        this with
        {
            Locals = Locals.SetItem(name, translation),
        };
}
