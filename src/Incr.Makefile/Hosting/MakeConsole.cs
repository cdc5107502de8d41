namespace Incr.Makefile.Hosting;

/// <summary>Prints messages in make's format. They start with <c>make</c>, since editors look for that.</summary>
internal sealed class MakeConsole(MakeOptions options)
{
    private readonly Lock writeLock = new();
    private readonly string folder = Paths.Join(options.Disk.Root, options.Folder);
    private bool hasEntered;
    private string folderPrefix = "";

    public string Prefix { get; } = options.Level == 0 ? "make" : $"make[{options.Level}]";

    /// <summary>The secrets to mask in incr's own notices. Messages that make would print are not masked.</summary>
    public Secrets Secrets { get; set; } = new(options.Environment);

    /// <summary>Whether the build is an inner one, or has changed folder, and so names its folder unasked.</summary>
    public bool IsElsewhere { get; set; }

    public bool PrintsFolder { get; set; }

    /// <summary>For <c>-O</c>: whether each piece of output gets its own "Entering directory" lines.</summary>
    public bool FramesEachPiece { get; set; }

    /// <summary>Gets each line that <see cref="Say"/> prints, and whether it is an error.</summary>
    public Action<bool, string>? Listener { get; set; }

    public static string At(Place place) =>
        place.Source == BuiltInRules.Source ? place.Source.Name : $"{place.Source.Name}:{place.Line}";

    public void ApplyFlags(Arguments flags)
    {
        // With -p, all that is not a rule must be a comment.
        folderPrefix = flags.Has(Flags.Database) ? "# " : "";
        PrintsFolder =
            flags.Has(Flags.PrintFolder)
            || (IsElsewhere && !flags.Has(Flags.Silent) && !flags.Has(Flags.NoPrintFolder));
    }

    public void Say(string line, bool isError = false)
    {
        Listener?.Invoke(isError, line);
        Write(isError, line);
    }

    public void Warn(string message, Place? place = null) =>
        Say(
            $"{(place is { } known && known.Source != BuiltInRules.Source ? At(known) : Prefix)}: {message}",
            isError: true
        );

    /// <summary>Prints a message that make would not have printed, with <c>incr:</c> before it.</summary>
    public void Notice(string message) => Write(isError: true, $"incr: {Secrets.WithoutSecrets(message)}");

    public void Fail(MakefileException error, bool stops = true)
    {
        Warn($"*** {error.Cause}.{(stops ? "  Stop." : "")}", error.Place);
        options.Report(new Error(error.Cause, error.Place));
        if (error.Remedy is { } remedy && !options.IsTerse)
            Notice(remedy);
    }

    /// <summary>Prints a line without telling the listener. This and the methods below are thread-safe.</summary>
    public void Write(bool isError, string line) => Write([new(isError, ByteText.Encode(line + "\n"))]);

    public void Write(IReadOnlyCollection<CommandOutput.Piece> pieces)
    {
        if (pieces.Count == 0)
            return;
        lock (writeLock)
        {
            Enter();
            foreach (var (isError, bytes) in pieces.Where(piece => piece.Bytes is not []))
                options.Print(isError, bytes);
            if (FramesEachPiece)
                Leave();
        }
    }

    /// <summary>Prints "Entering directory" if that is due. Call it before a child gets incr's own streams.</summary>
    public void BeforeChildOutput()
    {
        if (!FramesEachPiece)
            Enter();
    }

    public void Leave() => PrintFolderLine(enters: false);

    /// <summary>All that a build prints which has nothing but these pieces to say.</summary>
    public List<CommandOutput.Piece> Framed(IReadOnlyList<CommandOutput.Piece> pieces) =>
        PrintsFolder && pieces is not []
            ? [new(IsError: false, FolderLine(enters: true)), .. pieces, new(IsError: false, FolderLine(enters: false))]
            : [.. pieces];

    private byte[] FolderLine(bool enters) =>
        ByteText.Encode($"{folderPrefix}{Prefix}: {(enters ? "Entering" : "Leaving")} directory '{folder}'\n");

    private void Enter() => PrintFolderLine(enters: true);

    private void PrintFolderLine(bool enters)
    {
        lock (writeLock)
        {
            if (hasEntered == enters || (enters && !PrintsFolder))
                return;
            hasEntered = enters;
            options.Print(isError: false, FolderLine(enters));
        }
    }
}
