namespace Incr.Buildfile.Expressions;

/// <summary>
/// What <c>$@</c>, <c>$*</c>, <c>$&lt;</c> and <c>$^</c> stand for. Each is null where it has no value.
/// </summary>
internal readonly record struct AutomaticValues(string? Target, string? Stem, string[]? Inputs)
{
    /// <summary>The name that stands for all four in <see cref="FileScope.Mentions"/>.</summary>
    public const string Any = "@";

    /// <summary>The variable behind <c>$?</c>, under a name that nobody can type.</summary>
    public const string Added = "$?";

    public static bool IsOne(string name) => name is "@" or "*" or "<" or "^";

    public string ValueOf(string name, TermPosition position) =>
        (name, this) switch
        {
            ("@", { Target: { } target }) => MarkedText.OfOperand(target),
            ("*", { Stem: { } stem }) => MarkedText.OfName(stem),
            ("<", { Inputs: { } inputs }) => inputs is [var first, ..] ? MarkedText.OfOperand(first) : "",
            ("^", { Inputs: { } inputs }) => string.Join(' ', inputs.Distinct().Select(MarkedText.OfOperand)),
            _ => throw new BuildException(
                $"'${name}' {Lack(name)}; write '$${name}' if it is for the shell",
                position.Place
            ),
        };

    private string Lack(string name) =>
        Target is null ? "has a value only within a rule, or a task with 'target'"
        : name == "*" ? "has a value only in a rule with '%' in its target"
        : "has no value here, since the inputs are not known yet";
}
