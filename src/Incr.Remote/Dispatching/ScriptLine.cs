namespace Incr.Remote.Dispatching;

/// <summary>One script of a job, as the words that start it.</summary>
internal sealed record ScriptLine(IReadOnlyList<string> Words)
{
    /// <summary>Whether its last word is a script for a known shell, with no option that alters its meaning.</summary>
    public bool HasShell =>
        Words.SkipWhile(word => Paths.NameOf(word) == "env").ToArray() is [var shell, .. var options, _]
        && options.LastOrDefault("").EndsWith('c')
        && KnownPrograms.IsPlainShell(shell)
        && Array.TrueForAll(options, word => word == "pipefail" || word.TrimEnd([.. "ceouE"]) == "-");

    /// <summary>What it says, in the shell's language.</summary>
    public string Text => HasShell ? Words[^1] : ActionPackage.Words(Words);

    /// <summary>Null if it takes a shell to tell what its words are.</summary>
    public IReadOnlyList<string>? Plain => HasShell ? ScriptOutline.PlainWords(Text) : Words;

    public ScriptLine Saying(string text) =>
        new(HasShell ? [.. Words.SkipLast(1), text] : [.. Shell.Default.Words, "-c", text]);
}
