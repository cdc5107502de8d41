namespace Incr.Buildfile;

/// <summary>
/// What <c>$@</c>, <c>$*</c>, <c>$&lt;</c> and <c>$^</c> stand for. Each is null where it has no value.
/// </summary>
internal readonly record struct Automatics(string? Target, string? Stem, string[]? Inputs)
{
    public const string Any = "@";

    public static bool IsOne(string name) => name is "@" or "*" or "<" or "^";

    public string ValueOf(string name, Spot spot) =>
        (name, this) switch
        {
            ("@", { Target: { } target }) => AsOperand(target),
            ("*", { Stem: { } stem }) => Words.OfName(stem),
            ("<", { Inputs: { } inputs }) => inputs is [var first, ..] ? AsOperand(first) : "",
            ("^", { Inputs: { } inputs }) => string.Join(' ', inputs.Distinct().Select(AsOperand)),
            _ => throw new BuildException(
                $"'${name}' {Lack(name)}; write '$${name}' if it is for the shell",
                spot.Place
            ),
        };

    /// <summary>No program may take a file's name for an option.</summary>
    private static string AsOperand(string path) => Words.OfName(path.StartsWith('-') ? $"./{path}" : path);

    private string Lack(string name) =>
        Target is null ? "has a value only within a rule"
        : name == "*" ? "has a value only in a rule with '%' in its target"
        : "has no value here, since the inputs are not known yet";
}
