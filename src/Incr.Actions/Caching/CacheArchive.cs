namespace Incr.Actions.Caching;

/// <summary>
/// Exports one project's results to a file, and imports such a file. The file has a header line and then parts, each
/// with a head (kind, digest, size) and that many bytes. Contents come before the runs that need them. The last part
/// has the digest of all the other heads, so a truncated file is noticed.
/// </summary>
public sealed class CacheArchive(IDisk disk, CacheFolder folder, CacheStorage storage)
{
    private const string Title = "incr cache export ";
    private const int Format = 3;

    /// <summary>The format of the first release. No earlier one is read.</summary>
    private const int OldestFormat = 2;

    private const int HeadSize = 1 + Digest.Size + sizeof(ulong);

    private static readonly byte[] Header = HeaderOf(Format);

    private enum PartKind : byte
    {
        Content = 1,
        Runs,
        End,
    }

    /// <returns>How many runs were written, and how many were left out for linking out of the project.</returns>
    public (int Written, int LeftOut) Export(string path)
    {
        RefuseToOverwrite(path);
        var incoming = Paths.Join(Paths.FolderOf(path), $".incr-export-{Digest.Unique()}");
        try
        {
            (int, int) counts;
            using (var to = disk.Create(incoming, Modes.Private))
                counts = Write(to);
            disk.Move(incoming, path);
            return counts;
        }
        catch (IOException error)
        {
            disk.Delete(incoming);
            throw new BuildException($"the export failed: {error.Message.Replace(incoming, path)}");
        }
    }

    /// <summary>Validates a whole export, and changes nothing.</summary>
    /// <exception cref="BuildException">The file is damaged, unsafe, or of a format that is not read.</exception>
    public void Check(string path) =>
        Read(path, (from, size) => Copying.Copy(from, Stream.Null, most: size), (_, _) => { });

    /// <summary>Adds an export's runs to the cache. Call <see cref="Check"/> first.</summary>
    /// <returns>How many runs were taken.</returns>
    public int Import(string path)
    {
        var taken = 0;
        Read(
            path,
            (from, size) => folder.Contents.Put(to => Copying.Copy(from, to, most: size), compresses: true),
            (key, runs) => taken += folder.AddRuns(key, runs, storage.Project)
        );
        return taken;
    }

    private static byte[] HeaderOf(int format) => ByteText.Encode($"{Title}{format}\n");

    private static bool HasTitle(byte[] header) => ByteText.Decode(header).StartsWith(Title, StringComparison.Ordinal);

    private void RefuseToOverwrite(string path)
    {
        var status = disk.Stat(path, followLink: false);
        if (status is { Kind: FileKind.Absent } or { Kind: FileKind.File, Size: 0 })
            return;
        using var stream = status.Kind == FileKind.File ? disk.OpenRead(path) : Stream.Null;
        if (HasTitle(Take(stream, Header.Length)))
            return;
        throw new BuildException($"'{path}' is there already and is not an export; remove it, or choose another name");
    }

    private (int Written, int LeftOut) Write(Stream to)
    {
        var (heads, sent, written, leftOut) = (default(Digest), new Dictionary<Digest, bool>(), 0, 0);
        to.Write(Header);
        foreach (var key in folder.Keys)
        {
            var canTravel = folder
                .ReadRuns(key)
                .Where(run => run.Projects.Contains(storage.Project))
                .Select(run => run.ForOthers)
                .ToLookup(run => run.FindEscape() is null);
            var runs = canTravel[true].Where(run => run.Files.All(Send)).ToList();
            (written, leftOut) = (written + runs.Count, leftOut + canTravel[false].Count());
            if (runs is [])
                continue;
            var bytes = RunCodec.Encode(key, runs);
            WriteHead(PartKind.Runs, key, bytes.Length);
            to.Write(bytes.Span);
        }

        WriteHead(PartKind.End, heads, 0);
        return (written, leftOut);

        // The content is verified before its head is written, since a written head cannot be taken back.
        bool Send(CachedItem file)
        {
            if (sent.TryGetValue(file.Content, out var isGood))
                return isGood;
            if (!folder.Contents.TryCopy(file.Content, Stream.Null))
                return sent[file.Content] = false;
            WriteHead(PartKind.Content, file.Content, file.Size);
            if (!folder.Contents.TryCopy(file.Content, to))
                throw new IOException("the cache changed meanwhile");
            return sent[file.Content] = true;
        }

        void WriteHead(PartKind part, Digest digest, long size)
        {
            var head = new ByteWriter();
            head.WriteByte((byte)part);
            head.WriteDigest(digest);
            head.WriteFixed((ulong)size);
            to.Write(head.Written);
            heads = heads.With(head.ToDigest());
        }
    }

    private void Read(string path, Func<Stream, long, Copied> takeContent, Action<Digest, List<CachedRun>> takeRuns)
    {
        if (disk.Stat(path, followLink: true).Kind is not FileKind.File and var kind)
            throw Refusal(kind == FileKind.Absent ? "there is no such file" : "it is not a file");
        using var from = disk.OpenRead(path);
        var header = Take(from, Header.Length);
        if (header.SequenceEqual(HeaderOf(1)))
        {
            const string Remedy = "build the project, and make a new export with 'incr --cache export'";
            throw Refusal($"it has format 1, which no release of incr wrote; {Remedy}");
        }

        var isExport = HasTitle(header) && header.Length == Header.Length;
        if (!Enumerable.Range(OldestFormat, Format - OldestFormat + 1).Select(HeaderOf).Any(header.SequenceEqual))
            throw Refusal(isExport ? "it is from a newer incr, or damaged" : "it is not a cache export");

        var (heads, contents) = (default(Digest), new Dictionary<Digest, long>());
        for (byte[] head; (head = Take(from, HeadSize)).Length == HeadSize; heads = heads.With(Digest.Of(head)))
        {
            var reader = new ByteReader(head);
            var (part, digest, size) = ((PartKind)reader.ReadByte(), reader.ReadDigest(), (long)reader.ReadFixed());
            if (size < 0 || size > from.Length - from.Position)
                break;
            if (part == PartKind.End && digest == heads && size == 0 && from.Position == from.Length)
                return;
            var mayBeRuns = part == PartKind.Runs && size <= RunCodec.Limit;
            if (part == PartKind.Content && takeContent(from, size).Digest == digest)
                contents[digest] = size;
            else if (mayBeRuns && RunCodec.Decode(digest, Take(from, (int)size)) is { } runs)
                takeRuns(digest, Checked(runs));
            else
                throw Refusal("it is damaged: a hash is wrong");
        }

        throw Refusal("it is cut short");

        List<CachedRun> Checked(List<CachedRun> runs)
        {
            if (runs.Select(run => run.FindEscape()).OfType<string>().FirstOrDefault() is { } escape)
                throw Refusal($"'{escape}' in it leads out of the project");
            var files = runs.SelectMany(run => run.Files);
            if (files.Any(file => contents.GetValueOrDefault(file.Content, -1) != file.Size))
                throw Refusal("it lacks a file that it names");

            return runs;
        }

        BuildException Refusal(string cause) => new($"cannot import '{path}': {cause}");
    }

    /// <returns>Fewer bytes if the stream ends.</returns>
    private static byte[] Take(Stream from, int count)
    {
        var bytes = new byte[count];
        return bytes[..from.ReadAtLeast(bytes, count, throwOnEndOfStream: false)];
    }
}
