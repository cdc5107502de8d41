namespace Incr.Rules.Model;

/// <summary>
/// How to make a target. A reader subclasses this, and sets the properties that are needed to look the rule up.
/// <para>The rest is asked for only when a build needs the target, in this order: <see cref="Deps"/>,
/// <see cref="OtherPaths"/>, <see cref="Recipe"/>. Each may be called several times, and must have no side effects.
/// Paths are relative to the project's folder unless a method says otherwise.</para>
/// </summary>
public abstract class Rule
{
    /// <summary>A name, or a pattern with one <c>%</c>.</summary>
    public required string Target { get; init; }

    /// <summary>The command's other outputs, which also lead to this rule. Patterns, if the target is one.</summary>
    public required IReadOnlyList<string> OtherOutputs { get; init; }

    /// <summary>Where the rule is written, for errors.</summary>
    public required Place Place { get; init; }

    /// <summary>Where its deps are written, for errors about a missing input or a cycle.</summary>
    public required Place DepsPlace { get; init; }

    public required ActionKind Kind { get; init; }

    /// <summary>False for a rule that only stands for its deps. <see cref="Recipe"/> is then never called.</summary>
    public required bool HasCommand { get; init; }

    /// <summary>Whether the intermediate files beneath the target may be absent without making it due.</summary>
    public bool IsShallow { get; init; }

    /// <summary>
    /// Set if the rule is a call of a task. Such a rule is reached through <see cref="Dependency.Makers"/>, not by
    /// name.
    /// </summary>
    public TaskCall? Call { get; init; }

    /// <summary>
    /// Whether the rule's value is the text that its command prints. Its target is then only a label.
    /// </summary>
    public bool GivesText { get; init; }

    /// <summary>
    /// Whether its outputs must exist even beneath a shallow check, as a program's shared libraries must.
    /// </summary>
    public virtual bool IsNeverIntermediate => false;

    /// <summary>Must be true if its recipe may set <see cref="Recipe.IsShared"/> to false for any target.</summary>
    public virtual bool MayBeLocal => false;

    /// <summary>Whether its deps or commands may call tasks. False if the reader has no tasks.</summary>
    public abstract bool MayCallTasks { get; }

    public IEnumerable<string> Outputs => OtherOutputs.Prepend(Target);

    public bool IsPattern => Call is null && Target.Contains('%');

    public bool MakesFiles => HasCommand && Kind != ActionKind.Phony && !GivesText;

    /// <summary>The help text that <c>--list</c> shows; empty if there is none.</summary>
    public abstract Deferred<string> Doc();

    /// <summary>The inputs: they are built first, and a change to one makes the command due.</summary>
    public abstract Deferred<Dependency[]> Deps(RuleMatch match);

    /// <summary>The order-only deps, all further outputs, the depfile and the working folder.</summary>
    /// <param name="deps">The names that <see cref="Deps"/> gave.</param>
    public abstract Deferred<RulePaths> OtherPaths(RuleMatch match, string[] deps);

    /// <summary>The expanded scripts, with their environment and options.</summary>
    /// <param name="match">Its target is relative to the command's working folder.</param>
    /// <param name="deps">The names that <see cref="Deps"/> gave, relative to the command's working folder.</param>
    public abstract Deferred<RuleRecipe> Recipe(RuleMatch match, string[] deps);
}
