using System.Diagnostics.CodeAnalysis;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Incr.Engine.Bytes;

/// <summary>A 128-bit XXH3 hash of a file's content, a call, or anything else that is compared.</summary>
public readonly record struct Digest(ulong Low, ulong High)
{
    public const int Size = 2 * sizeof(ulong);

    [UnscopedRef]
    public ReadOnlySpan<byte> Bytes => MemoryMarshal.AsBytes(new ReadOnlySpan<Digest>(in this));

    public static Digest Read(ReadOnlySpan<byte> bytes) => MemoryMarshal.Read<Digest>(bytes);

    public static Digest Of(ReadOnlySpan<byte> bytes) => From(XxHash128.HashToUInt128(bytes));

    public static Digest Of(string text)
    {
        const int MaxOnStack = 1024;
        if (ByteText.MaxByteCount(text) > MaxOnStack)
            return Of(ByteText.Encode(text));
        Span<byte> bytes = stackalloc byte[ByteText.MaxByteCount(text)];
        return Of(bytes[..ByteText.Encode(text, bytes)]);
    }

    public static Digest From(UInt128 hash) => new((ulong)hash, (ulong)(hash >> 64));

    /// <summary>A digest that equals no other, for something whose content cannot be known.</summary>
    public static Digest Unique() => new((ulong)Random.Shared.NextInt64(), (ulong)Random.Shared.NextInt64());

    /// <returns>Null unless the text is what <see cref="ToString"/> gives.</returns>
    public static Digest? Parse(string text) =>
        UInt128.TryParse(text, NumberStyles.AllowHexSpecifier, null, out var hash) && $"{From(hash)}" == text
            ? From(hash)
            : null;

    public Digest With(Digest other) => Of(MemoryMarshal.AsBytes([Low, High, other.Low, other.High]));

    /// <summary>Combines digests whose order does not count.</summary>
    public static Digest operator +(Digest one, Digest other) => new(one.Low + other.Low, one.High + other.High);

    public override int GetHashCode() => (int)Low;

    public override string ToString() =>
        Convert.ToHexStringLower(new Digest(ReverseEndianness(High), ReverseEndianness(Low)).Bytes);
}
