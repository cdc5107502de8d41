namespace Incr.Makefile.Recipes;

/// <summary>
/// What one recipe prints. Programs get incr's own streams, as under make, unless <c>-O</c> asks to keep their output
/// together, or they compile: a compiler's warnings are kept, to be shown again when its object is restored.
/// </summary>
internal sealed partial class RecipeOutput(MakeConsole console, MakeOptions options, SyncUnit unit, bool isKept)
{
    private readonly List<CommandOutput.Piece> held = [];

    /// <inheritdoc cref="IRecipeRunner.Captured"/>
    public CommandOutput? Captured { get; } = options.CapturesOutput ? new() : null;

    /// <summary>Gets all that is printed; null unless the recipe is repeated.</summary>
    public Transcript? Transcript { get; init; }

    /// <summary>The lines for which a process has been started.</summary>
    public List<string[]> Started { get; } = [];

    [GeneratedRegex(@"^\[ *\d+%\]")]
    private static partial Regex Percentage { get; }

    public void Say(bool isError, string line)
    {
        held.Add(new(isError, ByteText.Encode(line + "\n")));
        Transcript?.AddLine(isError, line);
        if (unit == SyncUnit.None)
            Flush();
    }

    /// <summary>Runs one line, and prints, holds back or keeps its output.</summary>
    /// <param name="slots">The jobserver, if the line may use it.</param>
    public Exit RunLine(RecipeLine line, string[] words, ILineLauncher launcher, IJobSlots? slots)
    {
        var isCollected = line.Is(LinePrefixes.Recursive)
            ? unit == SyncUnit.Recursion
            : unit != SyncUnit.None || isKept;
        if (!isCollected)
        {
            Flush();
            console.BeforeChildOutput();
            Transcript?.AddCommand();
            if (launcher.TryBuild(words, slots) is { } built)
                return built;
            Started.Add(words);
            var isWanted = (Captured is not null || launcher.MayRunRemotely) && !line.Is(LinePrefixes.Recursive);
            return launcher.Run(words, isWanted || launcher.IsListening ? new() { Listener = PassOn } : null, slots);
        }

        var output = new CommandOutput();
        Started.Add(words);
        var exit = launcher.Run(words, output, slots);
        held.AddRange(output.Pieces);
        foreach (var (isError, bytes) in output.Pieces)
        {
            (isKept ? launcher.Kept : null)?.Append(isError, bytes);
            Captured?.Append(isError, bytes);
            Transcript?.AddOutput(new(isError, bytes));
        }

        if (unit == SyncUnit.None)
            Flush();
        return exit;
    }

    public void EndLine()
    {
        if (unit == SyncUnit.Line)
            Flush();
    }

    /// <summary>
    /// Shows again what a restored run printed, with a notice in place of the lines in which the recipe announced it.
    /// </summary>
    /// <param name="script">The recipe's text.</param>
    /// <param name="isSilent">
    /// If true, a recipe that announced nothing gets no notice. CMake's are silent, and do announce.
    /// </param>
    public void Replay(CommandOutput printed, string script, string notice, bool isSilent)
    {
        var (rest, isLeading, hasAnnounced) = (new List<CommandOutput.Piece>(), true, false);
        foreach (var (isError, all) in printed.Pieces)
        {
            var bytes = all.AsSpan();
            while (isLeading && bytes.IndexOf((byte)'\n') is >= 0 and var end && IsAnnouncement(bytes[..end], script))
            {
                bytes = bytes[(end + 1)..];
                hasAnnounced = true;
            }

            isLeading &= bytes.IsEmpty;
            rest.Add(new(isError, options.AdaptOutput(bytes.ToArray())));
        }

        if (hasAnnounced || !isSilent)
            Say(isError: false, notice);
        held.AddRange(rest);
    }

    public void Flush()
    {
        console.Write(held);
        held.Clear();
    }

    /// <summary>
    /// Whether a line is one such as <c>CC main.o</c>, whose words the recipe spells out for an echo.
    /// </summary>
    private static bool IsAnnouncement(ReadOnlySpan<byte> line, string script) =>
        (script.Contains("echo") || script.Contains("printf"))
        && Words.Of(Percentage.Replace(TerminalText.Plain(line.ToArray()), "")).All(script.Contains);

    private void PassOn(CommandOutput.Piece piece)
    {
        Captured?.Append(piece.IsError, piece.Bytes);
        Transcript?.AddOutput(piece);
        console.Write([piece]);
    }
}
