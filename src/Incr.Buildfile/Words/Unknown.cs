namespace Incr.Buildfile.Words;

/// <summary>
/// A word for what only a command could tell, where none may run: while rules are read or chosen, and in a dry run.
/// Whatever is worked out from one is unknown too.
/// </summary>
internal static class Unknown
{
    private const string Lines = "lines ",
        Something = " ...";

    public static Text ValueOf(string function) => Word(function + Something);

    public static Text LinesOf(Need file) => file.Makers is [] ? Word(Lines + file.Name) : ValueOf(Lines.Trim());

    public static bool IsIn(string text) => text.Contains(WordValues.UnknownEdge);

    /// <returns>Null if all are known.</returns>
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

    /// <summary>With each written as the call that it waits for.</summary>
    public static string Shown(string text) =>
        IsIn(text)
            ? string.Concat(
                text.Split(WordValues.UnknownEdge)
                    .Select((part, i) => i % 2 == 0 ? part : $"$({WordValues.Plain(part)})")
            )
            : text;

    /// <summary>For a value that decides what the rules are.</summary>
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
