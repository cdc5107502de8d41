namespace Incr.Buildfile.Words;

/// <summary>
/// A placeholder for a value that only a command could give, where none may run: while rules are read or chosen, and in
/// a dry run. Any value computed from an unknown word is unknown too.
/// </summary>
internal static class Unknown
{
    private const string Lines = "lines ",
        Something = " ...";

    public static Text ValueOf(string function) => Word(function + Something);

    public static Text LinesOf(Need file) => file.Makers is [] ? Word(Lines + file.Name) : ValueOf(Lines.Trim());

    public static bool IsIn(string text) => text.Contains(WordValues.UnknownEdge);

    /// <returns>The first unknown word in the texts, or null if there is none.</returns>
    public static Text? Among(params ReadOnlySpan<string> texts)
    {
        foreach (var text in texts)
        {
            if (IsIn(text))
                return Word(WordValues.Plain(text.Split(WordValues.UnknownEdge, 3)[1]));
        }

        return null;
    }

    public static Need AsNeed(string word)
    {
        var call = WordValues.Plain(word.Split(WordValues.UnknownEdge)[1]);
        var isList = call.StartsWith(Lines, StringComparison.Ordinal) && call != Lines.Trim() + Something;
        return new Need($"$({call})") { IsUnknown = true, ListedIn = isList ? call[Lines.Length..] : null };
    }

    /// <summary>
    /// The text with each unknown word written as the call that it waits for, such as <c>$(lines list.txt)</c>.
    /// </summary>
    public static string Shown(string text) =>
        IsIn(text)
            ? string.Concat(
                text.Split(WordValues.UnknownEdge)
                    .Select((part, i) => i % 2 == 0 ? part : $"$({WordValues.Plain(part)})")
            )
            : text;

    /// <summary>Makes it an error if a value is unknown. Use it for values that are needed before the build.</summary>
    public static Expr Refused(Expr expression, Place place) =>
        expression.Then(value =>
            Among(((Text)value).Content) is { } unknown
                ? throw new BuildException(
                    $"this is needed before anything can be built, so it cannot wait for {Shown(unknown.Content)}; use a task's 'target', or $(shell)",
                    place
                )
                : value
        );

    private static Text Word(string call) =>
        new($"{WordValues.UnknownEdge}{WordValues.OfName(call)}{WordValues.UnknownEdge}");
}
