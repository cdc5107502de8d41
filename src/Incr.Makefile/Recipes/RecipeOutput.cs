namespace Incr.Makefile.Recipes;

/// <summary>
/// What one recipe prints. Programs get incr's own streams, as under make, unless <c>-O</c> asks to keep their output
/// together, or they compile: a compiler's warnings are kept, to be shown again when its object is restored.
/// </summary>
internal sealed class RecipeOutput(MakeConsole console, MakeOptions options, SyncUnit unit, bool isKept)
{
    private readonly List<CommandOutput.Piece> held = [];

    /// <inheritdoc cref="IRecipeRunner.Captured"/>
    public CommandOutput? Captured { get; } = options.CapturesOutput ? new() : null;

    public void Say(bool isError, string line)
    {
        held.Add(new(isError, ByteText.Encode(line + "\n")));
        if (unit == SyncUnit.None)
            Flush();
    }

    /// <summary>Runs one line, and prints, holds back or keeps its output.</summary>
    /// <param name="run">Runs the line, and collects its output if it is given a place for that.</param>
    public Exit RunLine(RecipeLine line, ILineLauncher launcher, Func<CommandOutput?, Exit> run)
    {
        var isCollected = line.Is(LinePrefixes.Recursive)
            ? unit == SyncUnit.Recursion
            : unit != SyncUnit.None || isKept;
        if (!isCollected)
        {
            Flush();
            console.BeforeChildOutput();
            var passesThrough = (Captured is not null || launcher.MayRunRemotely) && !line.Is(LinePrefixes.Recursive);
            return run(passesThrough ? new() { Listener = PassOn } : null);
        }

        var output = new CommandOutput();
        var exit = run(output);
        held.AddRange(output.Pieces);
        foreach (var (isError, bytes) in output.Pieces)
        {
            (isKept ? launcher.Kept : null)?.Append(isError, bytes);
            Captured?.Append(isError, bytes);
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

    public void Replay(CommandOutput printed) =>
        held.AddRange(printed.Pieces.Select(piece => piece with { Bytes = options.AdaptOutput(piece.Bytes) }));

    public void Flush()
    {
        console.Write(held);
        held.Clear();
    }

    private void PassOn(CommandOutput.Piece piece)
    {
        Captured?.Append(piece.IsError, piece.Bytes);
        console.Write([piece]);
    }
}
