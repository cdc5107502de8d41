namespace Incr.Actions.Caching;

/// <summary>Encodes the cached runs of one key. The bytes end in a checksum that covers the key too.</summary>
public static class RunCodec
{
    public const int Limit = 256 << 20;

    /// <summary>The limit for one key, besides the cache's quota, since a look-up tries each run in turn.</summary>
    public const int MostRuns = 32;

    private const int UsualBytesPerPath = 72;

    /// <summary>A size in bytes or a time in ticks beyond this can only be damage.</summary>
    private const long LargestAmount = 1L << 46;

    public static ReadOnlyMemory<byte> Encode(Digest key, IReadOnlyCollection<CachedRun> runs)
    {
        var writer = new ByteWriter(
            runs.Sum(run => ((8 + run.Inputs.Length) * UsualBytesPerPath) + run.Observed.Encoded.Length)
        );
        Each(runs, run =>
        {
            writer.WriteDigest(run.Environment);
            writer.WriteDigest(run.Root);
            Each(run.Inputs, WritePath);
            Each(run.Outputs, WritePath);
            Each(run.Items, WriteItem);
            Each(run.Printed, WritePiece);
            Array.ForEach([run.Duration.Ticks, run.MadeAt, run.UsedAt, run.Restores], writer.WriteNumber);
        });

        // The observations of all runs form a second section.
        foreach (var run in runs)
        {
            writer.WriteRaw(run.Observed.Encoded.Span);
            Each(run.Folders, folder => writer.WriteText(folder));
        }

        // The third section is absent from store format 6 and export format 2.
        foreach (var run in runs)
        {
            writer.WriteFlag(run.Classification is not null);
            run.Classification?.Write(writer);
            writer.WriteNumber(run.Umask + 1 ?? 0);
            writer.WriteFlag(run.FollowsUmask);
            Each(run.Removed, path => writer.WriteText(path));
            Array.ForEach(run.Items, WriteTraits);
            writer.WriteFlag(run.HasPlaceholders);
            writer.WriteFlag(run.HasAllReads);
            Each(run.Projects, project => writer.WriteDigest(project));
            Each(run.Components, component => component.Write(writer));
        }

        writer.WriteDigest(writer.ToDigest().With(key));
        return writer.Finished;

        void Each<T>(IReadOnlyCollection<T> all, Action<T> write)
        {
            writer.WriteNumber(all.Count);
            foreach (var one in all)
                write(one);
        }

        void WritePath(PathDigest file)
        {
            writer.WriteText(file.Path);
            writer.WriteDigest(file.Digest);
        }

        void WriteTraits(CachedItem item)
        {
            writer.WriteNumber(item.Modified + 1 ?? 0);
            writer.WriteFlag(item.IsClobbered);
            writer.WriteFlag(item.IsTemplate);
        }

        void WriteItem(CachedItem item)
        {
            writer.WriteText(item.Path);
            writer.WriteByte((byte)item.Kind);
            writer.WriteNumber(item.Mode);
            writer.WriteNumber(item.Size);
            writer.WriteDigest(item.Content);
            writer.WriteText(item.Link);
        }

        void WritePiece(CommandOutput.Piece piece)
        {
            writer.WriteFlag(piece.IsError);
            writer.WriteBlock(piece.Bytes);
        }
    }

    /// <returns>Null if the bytes are damaged, or were never an encoding: an import may hold anything.</returns>
    public static List<CachedRun>? Decode(Digest key, byte[] bytes)
    {
        var length = bytes.Length - Digest.Size;
        if (length < 0)
            return null;
        if (new ByteReader(bytes.AsMemory(length)).ReadDigest() != Digest.Of(bytes.AsSpan(0, length)).With(key))
            return null;

        var reader = new ByteReader(bytes.AsMemory(0, length));
        try
        {
            return Each(ReadRun) is { Length: <= MostRuns } runs
                ? [.. Array.ConvertAll(runs, WithObservation).Select(WithKind)]
                : null;
        }
        catch (Exception error)
            when (error is IndexOutOfRangeException or ArgumentOutOfRangeException or InvalidDataException)
        {
            return null;
        }

        // A damaged count must not exhaust the memory.
        T[] Each<T>(Func<T> read)
        {
            var count = reader.ReadCount();
            var all = count >= 0 && count <= reader.Rest.Length ? new T[count] : throw new InvalidDataException();
            for (var i = 0; i < all.Length; i++)
                all[i] = read();
            return all;
        }

        CachedRun ReadRun() =>
            new()
            {
                Environment = reader.ReadDigest(),
                Root = reader.ReadDigest(),
                Inputs = Each(ReadPath),
                Outputs = Each(ReadPath),
                Items = Each(ReadItem),
                Printed = Each(() => new CommandOutput.Piece(reader.ReadFlag(), reader.ReadBlock().ToArray())),
                Duration = new TimeSpan(ReadAmount()),
                MadeAt = reader.ReadNumber(),
                UsedAt = reader.ReadNumber(),
                Restores = reader.ReadCount(),
            };

        CachedRun WithObservation(CachedRun run) =>
            run with { Observed = new(reader), Folders = Each(reader.ReadText) };

        CachedRun WithKind(CachedRun run) =>
            reader.AtEnd
                ? run
                : run with
                {
                    Classification = reader.ReadFlag() ? Classification.Read(reader) : null,
                    Umask = reader.ReadCount() is not 0 and var umask ? umask - 1 : null,
                    FollowsUmask = reader.ReadFlag(),
                    Removed = Each(reader.ReadText),
                    Items = Array.ConvertAll(run.Items, WithTraits),
                    HasPlaceholders = reader.ReadFlag(),
                    HasAllReads = reader.ReadFlag(),
                    Projects = Each(reader.ReadDigest),
                    Components = Each(() => KeyComponent.Read(reader)),
                };

        CachedItem WithTraits(CachedItem item) =>
            item with
            {
                Modified = reader.ReadNumber() is not 0 and var time ? time - 1 : null,
                IsClobbered = reader.ReadFlag(),
                IsTemplate = reader.ReadFlag(),
            };

        long ReadAmount() =>
            reader.ReadNumber() is >= 0 and < LargestAmount and var amount ? amount : throw new InvalidDataException();

        PathDigest ReadPath() => new(reader.ReadText(), reader.ReadDigest());

        CachedItem ReadItem() =>
            new(
                reader.ReadText(),
                (FileKind)reader.ReadByte() is (FileKind.File or FileKind.Folder or FileKind.Link) and var kind
                    ? kind
                    : throw new InvalidDataException(),
                reader.ReadCount() & Modes.AllBits,
                ReadAmount(),
                reader.ReadDigest(),
                reader.ReadText()
            );
    }
}
