namespace Incr.Rules.Model;

/// <summary>
/// How to make a target, as a front end has read it. What depends on the target is given as expressions.
/// </summary>
public abstract class Rule
{
    /// <summary>A name, or a pattern with one <c>%</c>.</summary>
    public required string Target { get; init; }

    /// <summary>What else its command makes; patterns, if the target is one.</summary>
    public required IReadOnlyList<string> OtherOutputs { get; init; }

    public required Place Place { get; init; }

    public required Place DepsPlace { get; init; }

    public required ActionKind Kind { get; init; }

    public required bool HasCommand { get; init; }

    /// <summary>Whether what is made only on the way to its target may be missing.</summary>
    public bool IsShallow { get; init; }

    /// <summary>For a rule that is a task with its arguments. It is reached by this, and not by its name.</summary>
    public TaskCall? Call { get; init; }

    /// <summary>Its value is what its command prints, and its target only a label.</summary>
    public bool GivesText { get; init; }

    /// <summary>
    /// Whatever is built from its files goes on needing them, as a program does its shared libraries.
    /// </summary>
    public virtual bool IsNeverIntermediate => false;

    /// <summary>If not, its recipe is <see cref="Recipe.IsShared"/> for every target.</summary>
    public virtual bool MayBeLocal => false;

    /// <summary>If not, there is no need to look into it for calls.</summary>
    public abstract bool MayCallTasks { get; }

    public IEnumerable<string> Outputs => OtherOutputs.Prepend(Target);

    public bool IsPattern => Call is null && Target.Contains('%');

    public bool MakesFiles => HasCommand && Kind != ActionKind.Phony && !GivesText;

    /// <summary>Its help text; empty if it has none.</summary>
    public abstract Eventual<string> Doc();

    public abstract Eventual<Need[]> Deps(RuleMatch match);

    public abstract Eventual<Layout> LayOut(RuleMatch match, string[] deps);

    /// <param name="match">With the target as seen from the command's folder.</param>
    /// <param name="deps">As seen from the command's folder.</param>
    public abstract Eventual<RuleRecipe> Recipe(RuleMatch match, string[] deps);
}
