namespace Incr.Tools.Shells;

/// <summary>A command that does no more than start one program, perhaps in another folder.</summary>
/// <param name="Folder">Where a <c>cd</c> before the program leads; null if there is none.</param>
/// <param name="IsThroughShell">Whether a shell would start the program, and so set <c>PWD</c>.</param>
public sealed partial record PlainCommand(IReadOnlyList<string> Words, string? Folder, bool IsThroughShell)
{
    [GeneratedRegex(@"^\s*(?<open>\()?\s*cd\s+(?<folder>[^\s;&|-][^\s;&|]*)\s*(&&|;)(?<rest>.*?)(?(open)\))\s*$")]
    private static partial Regex AfterCd { get; }

    /// <param name="words">A program and its arguments. It may be a shell with a script.</param>
    /// <returns>Null if a shell has more to do.</returns>
    public static PlainCommand? Of(IReadOnlyList<string> words)
    {
        if (Shell.ScriptIn(words) is not { } script)
            return new(words, Folder: null, IsThroughShell: false);
        if (words is not [var shell, "-c" or "-ec", _] || !KnownPrograms.IsPlainShell(shell))
            return null;
        if (AfterCd.Match(script) is not { Success: true, Groups: var parts })
            return ScriptOutline.PlainWords(script) is { } all ? new(all, Folder: null, IsThroughShell: true) : null;
        return
            ScriptOutline.PlainWords($"x {parts["folder"].Value}") is [_, var folder]
            && ScriptOutline.PlainWords(parts["rest"].Value) is { } rest
            ? new(rest, folder, IsThroughShell: true)
            : null;
    }
}
