namespace Incr.Host.Processes;

/// <summary>
/// What a command printed, in order. Past a limit the oldest part is dropped, since the end explains a failure.
/// </summary>
public sealed class CommandOutput
{
    public const int Limit = 64 << 20;

    private readonly Queue<Piece> pieces = new();
    private long size;

    public IReadOnlyCollection<Piece> Pieces => pieces;

    public long DroppedBytes { get; private set; }

    /// <summary>Told of each piece as it comes.</summary>
    public Action<Piece>? Listener { get; init; }

    /// <summary>While this is set, these bytes are cut out of each new piece.</summary>
    public byte[]? Omitted { get; set; }

    public void Append(bool isError, ReadOnlySpan<byte> bytes)
    {
        while (Omitted is { } omitted && bytes.IndexOf(omitted) is >= 0 and var at)
            bytes = (byte[])[.. bytes[..at], .. bytes[(at + omitted.Length)..]];
        lock (pieces)
        {
            var piece = new Piece(isError, bytes.ToArray());
            pieces.Enqueue(piece);
            Listener?.Invoke(piece);
            for (size += bytes.Length; size - DroppedBytes > Limit;)
                DroppedBytes += pieces.Dequeue().Bytes.Length;
        }
    }

    public CommandOutput Errors()
    {
        var errors = new CommandOutput();
        foreach (var piece in pieces.Where(piece => piece.IsError))
            errors.Append(isError: true, piece.Bytes);
        return errors;
    }

    public string TextOf(bool isError)
    {
        var joined = new ByteWriter();
        foreach (var piece in pieces.Where(piece => piece.IsError == isError))
            joined.WriteRaw(piece.Bytes);
        return ByteText.Decode(joined.Written);
    }

    public readonly record struct Piece(bool IsError, byte[] Bytes);
}
