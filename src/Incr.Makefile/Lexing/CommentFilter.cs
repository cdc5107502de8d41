namespace Incr.Makefile.Lexing;

/// <summary>Tells, without parsing a Makefile, which of its lines cannot matter.</summary>
internal static class CommentFilter
{
    /// <summary>Hashes a Makefile less its blank lines and comment lines. When in doubt, a line counts.</summary>
    public static Digest DigestWithout(ReadOnlySpan<byte> makefile)
    {
        if (makefile.Contains((byte)0))
            return Digest.Of(makefile);
        var (kept, definitions, isContinued) = (new ByteWriter(makefile.Length + 1), 0, false);
        foreach (var range in makefile.Split((byte)'\n'))
        {
            var line = makefile[range];
            var text = line.TrimStart((byte)' ').TrimEnd((byte)'\r');
            var goesOn = text.EndsWith((byte)'\\');
            if (definitions == 0 && !isContinued && !goesOn && text is [] or [(byte)'#', ..])
                continue;
            kept.WriteRaw(line);
            kept.WriteByte((byte)'\n');
            if (MayOpenDefinition(text))
                definitions++;
            else if (definitions > 0 && !isContinued && text.SequenceEqual("endef"u8))
                definitions--;
            isContinued = goesOn;
        }

        return kept.ToDigest();
    }

    private static bool MayOpenDefinition(ReadOnlySpan<byte> line)
    {
        for (int at; (at = line.IndexOf("define"u8)) >= 0; line = line[(at + 1)..])
        {
            if (at == 0 || line[at - 1] <= ' ')
                return true;
        }

        return false;
    }
}
