namespace Incr.Buildfile.Words;

/// <summary>
/// A placeholder for a value that only a command could give, where none may run: while rules are read or chosen, and in
/// a dry run. Any value computed from an unknown word is unknown too.
/// </summary>
internal static class UnknownWord
{
    private const string Lines = "lines ",
        Something = " ...";

    public static Text ValueOf(string function) => Word(function + Something);

    public static Text LinesOf(Dependency file) => file.Makers is [] ? Word(Lines + file.Name) : ValueOf(Lines.Trim());

    public static bool IsIn(string text) => text.Contains(MarkedText.UnknownEdge);

    /// <returns>The first unknown word in the texts, or null if there is none.</returns>
    public static Text? FirstIn(params ReadOnlySpan<string> texts)
    {
        foreach (var text in texts)
        {
            if (IsIn(text))
                return Word(MarkedText.Plain(text.Split(MarkedText.UnknownEdge, 3)[1]));
        }

        return null;
    }

    public static Dependency AsDependency(string word)
    {
        var call = MarkedText.Plain(word.Split(MarkedText.UnknownEdge)[1]);
        var isList = call.StartsWith(Lines, StringComparison.Ordinal) && call != Lines.Trim() + Something;
        return new Dependency($"$({call})") { IsUnknown = true, ListedIn = isList ? call[Lines.Length..] : null };
    }

    /// <summary>
    /// The text with each unknown word written as the call that it waits for, such as <c>$(lines list.txt)</c>.
    /// </summary>
    public static string Shown(string text) =>
        IsIn(text)
            ? string.Concat(
                text.Split(MarkedText.UnknownEdge)
                    .Select((part, i) => i % 2 == 0 ? part : $"$({MarkedText.Plain(part)})")
            )
            : text;

    /// <summary>Makes it an error if a value is unknown. Use it for values that are needed before the build.</summary>
    public static Expr RequireKnown(Expr expression, Place place) =>
        expression.Then(value =>
            FirstIn(((Text)value).Content) is { } unknown
                ? throw new BuildException(
                    $"this is needed before anything can be built, so it cannot wait for {Shown(unknown.Content)}; use a task's 'target', or $(shell)",
                    place
                )
                : value
        );

    private static Text Word(string call) =>
        new($"{MarkedText.UnknownEdge}{MarkedText.OfName(call)}{MarkedText.UnknownEdge}");
}
