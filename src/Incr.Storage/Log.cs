namespace Incr.Storage;

/// <summary>
/// A log in segments, one for each build that wrote to it. A segment starts as a journal, and moves into the
/// database when its build ends or is found dead. Segments are named so that they sort by age.
/// </summary>
internal sealed class Log(string name, StoreFolder folder, Database database, Access access) : ILog, IDisposable
{
    /// <summary>Each costs a look-up whenever the log is read.</summary>
    private const int MostSegments = 48;

    private const int SizeNotWorthCompacting = 64 << 10;

    private readonly Dictionary<string, int> bytesRead = [];
    private string own = NewSegment(name);
    private Journal? journal;
    private byte[]? replacement;

    public bool IsOvergrown =>
        bytesRead.Count > MostSegments
        || bytesRead.Values.Sum() + (journal?.Length ?? 0) > (1.5 * CompactSize) + SizeNotWorthCompacting;

    public bool HasChanges => journal is not null || replacement is not null;

    /// <summary>The oldest segment is the last replacement, if there has been one.</summary>
    private int CompactSize => bytesRead.GetValueOrDefault(bytesRead.Keys.Min(StringComparer.Ordinal) ?? "");

    public bool Owns(string segment) => segment.StartsWith($"{name}.", StringComparison.Ordinal);

    public IReadOnlyList<LogPart> ReadNew()
    {
        var unread = new SortedDictionary<string, ReadOnlyMemory<byte>>(StringComparer.Ordinal);
        access.Read(lease =>
        {
            foreach (var (segment, path) in JournalsOfOthers())
                unread[segment] = Journal.ReadFrom(path, bytesRead.GetValueOrDefault(segment));
            foreach (
                var (segment, bytes) in database.Read(lease, blob =>
                    Owns(blob.Name) && blob.Size > bytesRead.GetValueOrDefault(blob.Name)
                )
            )
            {
                unread[segment] = bytes.AsMemory(bytesRead.GetValueOrDefault(segment));
            }
        });

        var parts = new List<LogPart>();
        foreach (var (segment, bytes) in unread)
        {
            parts.AddRange(Frames.Split(bytes, out var used).Select(entries => new LogPart(segment, entries)));
            bytesRead[segment] = bytesRead.GetValueOrDefault(segment) + used;
        }

        return parts;
    }

    public void Append(ReadOnlySpan<byte> entries)
    {
        if (journal is null)
            access.Write(_ => journal = new Journal(Path.Join(folder.Journals, own)));
        try
        {
            journal!.Append(entries);
        }
        catch (IOException error)
        {
            throw Access.Failure("write", error);
        }
    }

    public void Replace(ReadOnlySpan<byte> entries) => replacement = Frames.Wrap(entries);

    /// <summary>Adds the segments that are ready for the database.</summary>
    /// <returns>The journals to delete once they are there.</returns>
    public List<string> Finish(Dictionary<string, ReadOnlyMemory<byte>> written)
    {
        var abandoned = JournalsOfOthers().Where(other => Journal.IsAbandoned(other.Path)).ToList();
        foreach (var (segment, path) in abandoned)
            written[segment] = WholeFrames(Journal.ReadFrom(path, 0));

        // Under another name, since others may have read part of the journal and would go on from there.
        if (replacement is not null)
            written[$"{own}-compact"] = replacement;
        else if (journal is not null)
            written[own] = WholeFrames(journal.ReadAll());
        return [.. abandoned.Select(other => other.Path), Path.Join(folder.Journals, own)];

        static byte[] WholeFrames(byte[] bytes)
        {
            Frames.Split(bytes, out var used);
            return used == bytes.Length ? bytes : bytes[..used];
        }
    }

    /// <summary>A segment that has grown since it was read holds more than the replacement does, so it stays.</summary>
    public bool IsSuperseded(Blob blob) =>
        Owns(blob.Name)
        && (blob.Size == 0 || (replacement is not null && bytesRead.GetValueOrDefault(blob.Name) == blob.Size));

    public void Reopen()
    {
        Dispose();
        bytesRead.Clear();
        (own, journal, replacement) = (NewSegment(name), null, null);
    }

    public void Dispose() => journal?.Dispose();

    private static string NewSegment(string name) => $"{name}.{DateTime.UtcNow.Ticks:x16}-{Random.Shared.Next():x8}";

    private IEnumerable<(string Segment, string Path)> JournalsOfOthers() =>
        from path in Directory.Exists(folder.Journals) ? Directory.GetFiles(folder.Journals) : []
        let segment = Path.GetFileName(path)
        where Owns(segment) && segment != own
        select (segment, path);
}
