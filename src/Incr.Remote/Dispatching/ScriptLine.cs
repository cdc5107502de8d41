namespace Incr.Remote.Dispatching;

/// <summary>One script of a job, as the arguments of the process that runs it.</summary>
internal sealed record ScriptLine(IReadOnlyList<string> Words)
{
    /// <summary>Whether its last word is a script for a known shell, with no option that alters its meaning.</summary>
    public bool HasShell =>
        Shell.ScriptIn(Words) is not null
        && Words.SkipWhile(word => Paths.NameOf(word) == "env").ToArray() is [var shell, .. var options, _]
        && KnownPrograms.IsPlainShell(shell)
        && Array.TrueForAll(options, word => word == "pipefail" || word.TrimEnd([.. "ceouE"]) == "-");

    /// <summary>The script as shell text.</summary>
    public string Text => HasShell ? Words[^1] : ShellQuotes.QuotedWords(Words);

    /// <summary>The words of the one command that it runs, or null if only a shell could work them out.</summary>
    public IReadOnlyList<string>? Plain => HasShell ? ScriptOutline.PlainWords(Text) : Words;

    public ScriptLine WithText(string text) =>
        new(HasShell ? [.. Words.SkipLast(1), text] : [.. Shell.Default.Words, "-c", text]);
}
