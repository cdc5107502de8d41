namespace Incr.Ninja.Logs;

/// <summary>
/// The hashes by which <c>.ninja_log</c> tells commands apart. Both are published algorithms, which .NET lacks.
/// </summary>
internal static class CommandHash
{
    /// <summary>The text that ninja hashes for an edge.</summary>
    public static byte[] TextOf(NinjaEdge edge) =>
        ByteText.Encode(edge.Command + (edge.Get("rspfile_content") is not "" and var text ? $";rspfile={text}" : ""));

    /// <summary>Austin Appleby's MurmurHash64A, with the seed that ninja has up to 1.12.</summary>
    public static ulong Murmur(ReadOnlySpan<byte> text)
    {
        const ulong Seed = 0xDECAFBADDECAFBAD,
            Factor = 0xC6A4A7935BD1E995;
        var hash = Seed ^ ((ulong)text.Length * Factor);
        for (; text.Length >= sizeof(ulong); text = text[sizeof(ulong)..])
            hash = (hash ^ (Fold(Word(text, 0) * Factor) * Factor)) * Factor;

        Span<byte> tail = stackalloc byte[sizeof(ulong)];
        text.CopyTo(tail);
        return Fold(Fold(text.IsEmpty ? hash : (hash ^ Word(tail, 0)) * Factor) * Factor);

        static ulong Fold(ulong value) => value ^ (value >> 47);
    }

    /// <summary>The first version of Nicolas De Carli's rapidhash, which ninja has from 1.13.</summary>
    public static ulong Rapid(ReadOnlySpan<byte> text)
    {
        const ulong Seed = 0xBDD89AA982704029;
        const int Lane = 16,
            Block = 3 * Lane;
        ReadOnlySpan<ulong> secret = [0x2D358DCCAA6C78A5, 0x8BB84B93962EACC9, 0x4B33A62ED433D4A3];
        var (length, state) = (text.Length, Seed ^ Mix(Seed ^ secret[0], secret[1]) ^ (ulong)text.Length);
        var rest = text;
        if (length > Block)
        {
            Span<ulong> lanes = [state, state, state];
            for (; rest.Length >= Block; rest = rest[Block..])
            {
                for (var lane = 0; lane < lanes.Length; lane++)
                    lanes[lane] = Absorb(rest[(lane * Lane)..], secret[lane], lanes[lane]);
            }

            state = lanes[0] ^ lanes[1] ^ lanes[2];
        }

        if (rest.Length > Lane)
            state = Absorb(rest, secret[2], state ^ secret[1]);
        if (rest.Length > 2 * Lane)
            state = Absorb(rest[Lane..], secret[2], state);

        var inset = length < 8 ? 0 : 4;
        var (left, right) = length switch
        {
            0 => (0UL, 0UL),
            < 4 => ((ulong)text[0] << 56 | (ulong)text[length / 2] << 32 | text[^1], 0UL),
            <= Lane => (Halves(text, 0, length - 4), Halves(text, inset, length - 4 - inset)),
            _ => (Word(text, length - 16), Word(text, length - 8)),
        };
        var high = Math.BigMul(left ^ secret[1], right ^ state, out var low);
        return Mix(low ^ secret[0] ^ (ulong)length, high ^ secret[1]);

        static ulong Mix(ulong one, ulong other) => Math.BigMul(one, other, out var low) ^ low;

        static ulong Absorb(ReadOnlySpan<byte> lane, ulong key, ulong state) =>
            Mix(Word(lane, 0) ^ key, Word(lane, 8) ^ state);

        static ulong Halves(ReadOnlySpan<byte> text, int high, int low) =>
            (ulong)BinaryPrimitives.ReadUInt32LittleEndian(text[high..]) << 32
            | BinaryPrimitives.ReadUInt32LittleEndian(text[low..]);
    }

    private static ulong Word(ReadOnlySpan<byte> text, int at) => BinaryPrimitives.ReadUInt64LittleEndian(text[at..]);
}
