namespace Incr.Makefile.Hosting;

/// <summary>
/// What a recipe or a whole build prints when it is idle. That of a build is the root's value, so that one which reads
/// no Makefile can print it again. An empty piece stands for a command, before which make names its folder.
/// </summary>
internal sealed class Transcript
{
    private const char OnOutput = '1', OnErrors = '2';

    private readonly List<CommandOutput.Piece> pieces = [];
    private readonly StringBuilder ofCommands = new();
    private long size;

    public IReadOnlyList<CommandOutput.Piece> Pieces => pieces;

    public bool HasErrors => pieces.Exists(piece => piece.IsError);

    public bool IsTooLong => size > IdleRecords.MostPrinted;

    /// <summary>The part that commands have printed, without make's echo and without inner builds.</summary>
    public string OfCommands => $"{ofCommands}";

    public static Transcript From(ListValue stored)
    {
        var transcript = new Transcript();
        foreach (var text in stored.Items.Select(item => $"{item}"))
            transcript.Add(new CommandOutput.Piece(text[0] == OnErrors, ByteText.Encode(text[1..])));
        return transcript;
    }

    public void AddLine(bool isError, string line) =>
        Add(new CommandOutput.Piece(isError, ByteText.Encode(line + "\n")));

    public void AddCommand() => Add(new CommandOutput.Piece(IsError: false, []));

    public void AddOutput(CommandOutput.Piece piece)
    {
        Add(piece);
        if (!IsTooLong)
            ofCommands.Append(TerminalText.Plain(piece.Bytes));
    }

    /// <summary>Safe on any thread.</summary>
    public void Add(params IEnumerable<CommandOutput.Piece> more)
    {
        lock (pieces)
        {
            foreach (var piece in more.TakeWhile(_ => !IsTooLong))
            {
                pieces.Add(piece);
                size += piece.Bytes.Length;
            }
        }
    }

    /// <summary>Neighbours on one stream are joined, so that a secret which came in two pieces is found.</summary>
    public ListValue ToValue()
    {
        var (texts, run) = (new List<string>(), new ByteWriter());
        foreach (var (index, (isError, bytes)) in pieces.Index())
        {
            run.WriteRaw(bytes);
            if (index + 1 < pieces.Count && pieces[index + 1].IsError == isError)
                continue;
            texts.Add((isError ? OnErrors : OnOutput) + ByteText.Decode(run.Written));
            run.Clear();
        }

        return ListValue.Of(texts);
    }
}
