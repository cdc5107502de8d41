namespace Incr.Makefile;

/// <summary>
/// Says things as make words them. It signs as <c>make</c> whatever its name, since editors look for that.
/// </summary>
internal sealed class MakeConsole(Invocation invocation)
{
    private readonly Lock turn = new();
    private readonly string folder = Paths.Join(invocation.Disk.Root, invocation.Folder);
    private bool hasEntered;

    public string Signature { get; } = invocation.Level == 0 ? "make" : $"make[{invocation.Level}]";

    /// <summary>The build's, from when it starts. What make itself would say is not masked.</summary>
    public Secrets Secrets { get; set; } = new(invocation.Environment);

    public bool NamesFolder { get; set; }

    /// <summary>With <c>-O</c>, the folder is named around each piece of output and not once.</summary>
    public bool FramesEachPiece { get; set; }

    /// <summary>Told of each line that is said on the graph's thread.</summary>
    public Action<bool, string>? Listener { get; set; }

    public static string At(Place place) =>
        place.Source == BuiltInRules.Source ? place.Source.Name : $"{place.Source.Name}:{place.Line}";

    public void Say(string line, bool isError = false)
    {
        Listener?.Invoke(isError, line);
        Write(isError, line);
    }

    public void Warn(string message, Place? place = null) =>
        Say(
            $"{(place is { } known && known.Source != BuiltInRules.Source ? At(known) : Signature)}: {message}",
            isError: true
        );

    /// <summary>For what make would not have said.</summary>
    public void Notice(string message) => Write(isError: true, $"incr: {Secrets.WithoutSecrets(message)}");

    public void Fail(MakefileException mistake, bool stops = true)
    {
        Warn($"*** {mistake.Cause}.{(stops ? "  Stop." : "")}", mistake.Place);
        invocation.Report(new Error(mistake.Cause, mistake.Place));
        if (mistake.Remedy is { } remedy && !invocation.IsTerse)
            Notice(remedy);
    }

    /// <summary>Safe on any thread, as are those that follow.</summary>
    public void Write(bool isError, string line) => Write([new(isError, ByteText.Encode(line + "\n"))]);

    public void Write(IReadOnlyCollection<CommandOutput.Piece> pieces)
    {
        if (pieces.Count == 0)
            return;
        lock (turn)
        {
            Enter();
            foreach (var (isError, bytes) in pieces)
                invocation.Print(isError, bytes);
            if (FramesEachPiece)
                Leave();
        }
    }

    /// <summary>Call it before a program gets incr's own streams.</summary>
    public void GiveWay()
    {
        if (!FramesEachPiece)
            Enter();
    }

    public void Leave() => Cross(enters: false);

    private void Enter() => Cross(enters: true);

    private void Cross(bool enters)
    {
        lock (turn)
        {
            if (hasEntered == enters || (enters && !NamesFolder))
                return;
            hasEntered = enters;
            var line = $"{Signature}: {(enters ? "Entering" : "Leaving")} directory '{folder}'\n";
            invocation.Print(isError: false, ByteText.Encode(line));
        }
    }
}
