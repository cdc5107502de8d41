namespace Incr.Makefile;

/// <summary>
/// What one recipe prints. Programs get incr's own streams, as under make, unless <c>-O</c> asks to keep their output
/// together, or they compile: a compiler's warnings are kept, to be shown again when its object is restored.
/// </summary>
internal sealed class Transcript(Pass pass, Node node)
{
    private readonly string unit = UnitOf(pass.Makefile.Flags, pass.Making.Options.Jobs);
    private readonly bool isKept = pass.Hashes is not null && Path.GetExtension(node.Name) is ".o" or ".lo" or ".obj";
    private readonly List<CommandOutput.Piece> held = [];

    /// <returns>For <c>-O</c>; with one job at a time there is nothing to keep apart.</returns>
    public static string UnitOf(Arguments flags, int? jobs) =>
        flags.Last(Flags.OutputSync) switch
        {
            null => "none",
            ("" or "none" or "line" or "target" or "recurse") and var unit => jobs == 1 ? "none"
            : unit == "" ? "target"
            : unit,
            var unit => throw new MakefileException(
                $"unknown output-sync type '{unit}'",
                place: null,
                "use line, target, recurse or none"
            ),
        };

    public void Say(bool isError, string line)
    {
        held.Add(new(isError, ByteText.Encode(line + "\n")));
        if (unit == "none")
            End();
    }

    /// <param name="line">That is to run.</param>
    /// <param name="kept">Gets what is to be stored.</param>
    /// <param name="run">Runs it, and collects its output if it is given a place for that.</param>
    public Exit Around(CommandLine line, CommandOutput kept, Func<CommandOutput?, Exit> run)
    {
        var isCollected = line.Is(Marks.Recursive) ? unit == "recurse" : unit != "none" || isKept;
        if (!isCollected)
        {
            End();
            pass.Voice.GiveWay();
            return run(null);
        }

        var output = new CommandOutput();
        var exit = run(output);
        held.AddRange(output.Pieces);
        foreach (var (isError, bytes) in output.Pieces.Where(piece => isKept))
            kept.Append(isError, bytes);
        if (unit == "none")
            End();
        return exit;
    }

    public void EndLine()
    {
        if (unit == "line")
            End();
    }

    public void Replay(CommandOutput printed)
    {
        if (!pass.IsSilent)
            Say(isError: false, $"incr: restored '{node}'");
        held.AddRange(printed.Pieces.Select(piece => piece with { Bytes = pass.Invocation.Suit(piece.Bytes) }));
    }

    public void End()
    {
        pass.Voice.Write(held);
        held.Clear();
    }
}
