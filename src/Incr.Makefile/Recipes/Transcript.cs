namespace Incr.Makefile.Recipes;

/// <summary>How much output is kept together.</summary>
internal enum SyncUnit
{
    None,
    Line,
    Target,

    /// <summary>A target's, with that of the builds that it starts.</summary>
    Recursion,
}

/// <summary>
/// What one recipe prints. Programs get incr's own streams, as under make, unless <c>-O</c> asks to keep their output
/// together, or they compile: a compiler's warnings are kept, to be shown again when its object is restored.
/// </summary>
internal sealed class Transcript(Pass pass, TargetNode node)
{
    private readonly SyncUnit unit = UnitOf(pass.Makefile.Flags, pass.Making.Options.Jobs);
    private readonly bool isKept = pass.ContentCheck is not null && FileTypes.IsObject(node.Name);
    private readonly List<CommandOutput.Piece> held = [];

    /// <inheritdoc cref="IRecipeRunner.Captured"/>
    public CommandOutput? Overheard { get; } = pass.Invocation.Overhears ? new() : null;

    /// <returns>For <c>-O</c>; with one job at a time there is nothing to keep apart.</returns>
    public static SyncUnit UnitOf(Arguments flags, int? jobs)
    {
        var unit = flags.Last(Flags.OutputSync) switch
        {
            null or "none" => SyncUnit.None,
            "line" => SyncUnit.Line,
            "" or "target" => SyncUnit.Target,
            "recurse" => SyncUnit.Recursion,
            var other => throw new MakefileException(
                $"unknown output-sync type '{other}'",
                place: null,
                "use line, target, recurse or none"
            ),
        };
        return jobs == 1 ? SyncUnit.None : unit;
    }

    public void Say(bool isError, string line)
    {
        held.Add(new(isError, ByteText.Encode(line + "\n")));
        if (unit == SyncUnit.None)
            End();
    }

    /// <param name="line">That is to run.</param>
    /// <param name="launcher">Gets what is to be stored.</param>
    /// <param name="run">Runs it, and collects its output if it is given a place for that.</param>
    public Exit Around(RecipeLine line, ILineLauncher launcher, Func<CommandOutput?, Exit> run)
    {
        var isCollected = line.Is(LinePrefixes.Recursive)
            ? unit == SyncUnit.Recursion
            : unit != SyncUnit.None || isKept;
        if (!isCollected)
        {
            End();
            pass.Console.GiveWay();
            var passesThrough = (Overheard is not null || launcher.MayRunRemotely) && !line.Is(LinePrefixes.Recursive);
            return run(passesThrough ? new() { Listener = PassOn } : null);
        }

        var output = new CommandOutput();
        var exit = run(output);
        held.AddRange(output.Pieces);
        foreach (var (isError, bytes) in output.Pieces)
        {
            (isKept ? launcher.Kept : null)?.Append(isError, bytes);
            Overheard?.Append(isError, bytes);
        }

        if (unit == SyncUnit.None)
            End();
        return exit;
    }

    public void EndLine()
    {
        if (unit == SyncUnit.Line)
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
        pass.Console.Write(held);
        held.Clear();
    }

    private void PassOn(CommandOutput.Piece piece)
    {
        Overheard?.Append(piece.IsError, piece.Bytes);
        pass.Console.Write([piece]);
    }
}
