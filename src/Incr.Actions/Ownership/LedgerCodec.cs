namespace Incr.Actions.Ownership;

/// <summary>The stored form of a ledger's entry.</summary>
public static class LedgerCodec
{
    private const int UsualBytesPerEntry = 72;

    /// <summary>Flags in the origin's byte. Each but IsOnlyCopy says that an optional field is present.</summary>
    private const byte HasOwner = 0x80,
        IsOnlyCopy = 0x40,
        IsClassified = 0x20,
        IsAmended = 0x10,
        HasCacheReport = 0x08,
        HasSharing = 0x04;

    /// <summary>Reads the hash of an entry's path and whether it has an owner, without decoding the rest.</summary>
    public static (Digest Path, bool HasOwner) Peek(ReadOnlyMemory<byte> encoded)
    {
        var reader = new ByteReader(encoded);
        return (Digest.Of(reader.ReadBlock().Span), (reader.ReadByte() & HasOwner) != 0);
    }

    public static ReadOnlyMemory<byte> Encode(LedgerEntry entry)
    {
        var writer = new ByteWriter(UsualBytesPerEntry + ByteText.MaxByteCount(entry.Path));
        writer.WriteText(entry.Path);
        var marks =
            (entry.Owner is null ? 0 : HasOwner)
            | (entry.MayBeOnlyCopy ? IsOnlyCopy : 0)
            | (entry.Classification is null ? 0 : IsClassified)
            | (entry.Amended == default ? 0 : IsAmended)
            | (entry.CacheReport is null ? 0 : HasCacheReport)
            | (entry is { CacheKey: null, HoldsSecret: false } ? 0 : HasSharing);
        writer.WriteByte((byte)((byte)entry.Origin | marks));
        if (entry.Owner is not null)
        {
            writer.WriteText(entry.Owner);
            writer.WriteByte((byte)entry.Traits);
            writer.WriteNumber(entry.Versions.Length);
            foreach (var version in entry.Versions)
            {
                writer.WriteText(version.Writer);
                writer.WriteDigest(version.Content);
            }
        }

        entry.Classification?.Write(writer);
        if (entry.Amended != default)
            writer.WriteDigest(entry.Amended);

        if (entry.CacheReport is var (notRestored, notKept))
        {
            writer.WriteText(notRestored);
            writer.WriteText(notKept ?? "");
        }

        if ((marks & HasSharing) != 0)
        {
            writer.WriteDigest(entry.CacheKey ?? default);
            writer.WriteFlag(entry.HoldsSecret);
        }

        writer.WriteFlag(entry.IsUnfinished);
        writer.WriteText(entry.BackupPath ?? "");
        writer.WriteDigest(entry.Content);
        writer.WriteNumber(entry.Modified);
        writer.WriteDigest(entry.Key);
        writer.WriteNumber(entry.Duration.Ticks);
        writer.WriteNumber(entry.Written);
        if (entry.MayBeAbsent)
            writer.WriteDigest(entry.Caller);
        return writer.Finished;
    }

    public static LedgerEntry Decode(ReadOnlyMemory<byte> encoded)
    {
        var reader = new ByteReader(encoded);
        var (path, origin) = (reader.ReadText(), reader.ReadByte());
        return new LedgerEntry(
            path,
            (OutputOrigin)(origin & ~(HasOwner | IsOnlyCopy | IsClassified | IsAmended | HasCacheReport | HasSharing))
        )
        {
            MayBeOnlyCopy = (origin & IsOnlyCopy) != 0,
            Owner = (origin & HasOwner) != 0 ? reader.ReadText() : null,
            Traits = (origin & HasOwner) != 0 ? (SideFileTraits)reader.ReadByte() : SideFileTraits.None,
            Versions = (origin & HasOwner) != 0 ? ReadVersions(reader) : [],
            Classification = (origin & IsClassified) != 0 ? Classification.Read(reader) : null,
            Amended = (origin & IsAmended) != 0 ? reader.ReadDigest() : default,
            CacheReport =
                (origin & HasCacheReport) != 0
                    ? new(reader.ReadText(), reader.ReadText() is not "" and var why ? why : null)
                    : null,
            CacheKey = (origin & HasSharing) != 0 && reader.ReadDigest() is var key && key != default ? key : null,
            HoldsSecret = (origin & HasSharing) != 0 && reader.ReadFlag(),
            IsUnfinished = reader.ReadFlag(),
            BackupPath = reader.ReadText() is not "" and var lent ? lent : null,
            Content = reader.ReadDigest(),
            Modified = reader.ReadNumber(),
            Key = reader.ReadDigest(),
            Duration = new TimeSpan(reader.ReadNumber()),
            Written = reader.ReadNumber(),
            MayBeAbsent = !reader.AtEnd,
            Caller = reader.AtEnd ? default : reader.ReadDigest(),
        };
    }

    private static SideFileVersion[] ReadVersions(ByteReader reader)
    {
        var versions = reader.ReadCount() is > 0 and var count ? new SideFileVersion[count] : [];
        foreach (ref var version in versions.AsSpan())
            version = new SideFileVersion(reader.ReadText(), reader.ReadDigest());
        return versions;
    }
}
