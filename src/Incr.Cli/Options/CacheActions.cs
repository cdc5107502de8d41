namespace Incr.Cli.Options;

/// <summary>The words that may follow <c>--cache</c>, and how many operands each takes.</summary>
internal static class CacheActions
{
    private static readonly Dictionary<string, (string Operands, int Least, int Most)> Forms = new()
    {
        ["stats"] = ("", 0, 0),
        ["gc"] = ("", 0, 0),
        ["verify"] = ("", 0, 0),
        ["clear"] = ("", 0, 0),
        ["forget"] = (" TARGET...", 1, int.MaxValue),
        ["export"] = (" FILE", 1, 1),
        ["import"] = (" FILE...", 1, int.MaxValue),
    };

    public static string[] Names => [.. Forms.Keys];

    public static string Usage => string.Join(", ", Forms.Select(form => form.Key + form.Value.Operands));

    public static void Check(string action, int operands)
    {
        if (!Forms.TryGetValue(action, out var form))
        {
            var advice = Spelling.Suggest(action, Forms.Keys, $"; use one of {Usage}");
            throw new BuildException($"unknown action '--cache {action}'{advice}");
        }

        if (operands < form.Least || operands > form.Most)
            throw new BuildException($"wrong arguments; write '--cache {action}{form.Operands}'");
    }
}
