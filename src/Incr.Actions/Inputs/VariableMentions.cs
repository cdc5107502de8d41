namespace Incr.Actions.Inputs;

/// <summary>
/// Finds which environment variables a program or script mentions by name. A compiler is tens of megabytes, so the
/// answers for large or packaged files are kept in the store, and only a new name is searched for again.
/// </summary>
public sealed class VariableMentions(IDisk disk, IBlobs blobs)
{
    private const string Blob = "variable-names";
    private const int LeastKept = 256 << 10,
        MostKept = 1024,
        BlockSize = 64 << 10;

    /// <summary>A larger file that is no program is data, whoever reads it.</summary>
    private const int LargestScript = 16 << 20;

    /// <summary>A name at least this long is not found by chance at the end of another.</summary>
    private const int DistinctiveLength = 8;

    private readonly Lock gate = new();
    private Dictionary<string, Searched>? files;
    private byte[] block = [];
    private bool hasGrown;

    /// <summary>
    /// For each pair of bytes, whether a sought name begins with it. <c>SearchValues</c> takes ten times as long over a
    /// compiler, since the native binary is built for processors without SSSE3.
    /// </summary>
    private bool[] Starts => field ??= new bool[1 << 16];

    /// <returns>Those of the names that the file holds.</returns>
    public IEnumerable<string> Find(string path, string[] names)
    {
        var status = disk.Stat(path, followLink: true);
        if (status.Kind != FileKind.File || names is [])
            return [];

        var stamp = Timestamps.StampOf(Timestamps.SignatureOf(status), status.Changed, disk.Clock);
        using var _ = gate.EnterScope();
        if (!(files ??= Load()).TryGetValue(path, out var known) || !known.Stamp.Vouches(stamp))
        {
            var isKept = status.Size >= LeastKept || Paths.IsOfDistribution(path);
            files[path] = known = new Searched(stamp, isKept, [], []);
        }

        if (Array.FindAll(names, name => !known.Sought.Contains(name)) is [_, ..] fresh)
        {
            known.Found.UnionWith(Search(path, status.Size, fresh));
            known.Sought.UnionWith(fresh);
            hasGrown |= known.IsKept;
        }

        return Array.FindAll(names, known.Found.Contains);
    }

    public void Save()
    {
        if (!hasGrown)
            return;

        var writer = new ByteWriter();
        foreach (var (path, file) in files!.Where(each => each.Value.IsKept).TakeLast(MostKept))
        {
            writer.WriteText(path);
            writer.WriteFixed(file.Stamp.Bits);
            writer.WriteText(string.Join(' ', file.Sought));
            writer.WriteText(string.Join(' ', file.Found));
        }

        blobs.Write(Blob, writer.Finished);
        hasGrown = false;
    }

    private static bool IsSystemProgram(string program) =>
        Path.IsPathRooted(program)
        && (FileTypes.IsSharedLibrary(program) || KnownPrograms.TraitsOf(program).Has(ProgramTraits.Pure));

    private static bool IsInName(char c) => c == '_' || char.IsAsciiLetterOrDigit(c);

    /// <summary>
    /// Whether a match is the variable's name and no chance. In a script, a short name has to be quoted or to follow a
    /// dollar sign. In a program, a name ends its string, which the linker may have merged into the end of a longer
    /// one; but Go and Rust run their strings together.
    /// </summary>
    private static bool IsName(char before, string name, char after, bool isProgram, bool isSystems) =>
        !isProgram ? !IsInName(before) && !IsInName(after) && (name.Length > 2 || before is '$' or '{' or '"' or '\'')
        : isSystems ? after is '\0' or '=' && (!IsInName(before) || name.Length >= DistinctiveLength)
        : name.Length >= DistinctiveLength || (after == '\0' && (name.Length > 2 || before == '\0'));

    private Dictionary<string, Searched> Load()
    {
        var loaded = new Dictionary<string, Searched>();
        for (var reader = new ByteReader(blobs.Read(Blob) ?? default); !reader.AtEnd;)
        {
            loaded[reader.ReadText()] = new Searched(
                new Stamp(reader.ReadFixed()),
                IsKept: true,
                [.. reader.ReadText().Split(' ')],
                [.. reader.ReadText().Split(' ')]
            );
        }

        return loaded;
    }

    private HashSet<string> Search(string path, long size, string[] names)
    {
        var (found, isProgram) = (new HashSet<string>(), disk.IsObjectFile(path));
        if (Paths.IsOfDistribution(path) || (isProgram && IsSystemProgram(path)))
            names = Array.FindAll(names, VariableRoles.MayCountInLibrary);
        if (names is [] || (!isProgram && size > LargestScript))
            return found;

        var sought = names.Select(name => (Text: name, Bytes: ByteText.Encode(name))).ToArray();
        var (starts, overlap) = (Starts, sought.Max(name => name.Bytes.Length) + 1);
        Array.ForEach(names, NoteStart);
        if (block.Length < BlockSize + overlap)
            block = new byte[BlockSize + overlap];
        try
        {
            using var stream = disk.OpenRead(path);

            // Any other program may carry its scripts anywhere in its file.
            var isPlainProgram = isProgram && IsSystemProgram(path);
            foreach (var (start, length) in isPlainProgram ? ElfSections.WithText(stream) : [(0, size)])
            {
                stream.Position = start;
                SearchPart(stream, length);
            }
        }
        catch (IOException)
        {
            // A program may be run and yet not be read. It could then name any variable.
            found.UnionWith(names);
        }

        return found;

        // Each block starts with the end of the last, and the part is taken to have a zero byte at either end.
        void SearchPart(Stream stream, long left)
        {
            block[0] = 0;
            for (int kept = 1, length = -1; length != 0; left -= length)
            {
                block[kept] = 0;
                length = stream.Read(block.AsSpan(kept, (int)Math.Clamp(left, 0, block.Length - kept)));
                var text = block.AsSpan(0, kept + Math.Max(length, 1));
                for (var at = NextStart(text, 1, starts); at >= 0; at = NextStart(text, at + 1, starts))
                    Take(text[(at - 1)..]);
                kept = Math.Min(overlap, text.Length);
                text[^kept..].CopyTo(block);
            }
        }

        // The text starts one byte before the candidate.
        void Take(ReadOnlySpan<byte> around)
        {
            foreach (var (name, bytes) in sought)
            {
                if (around.Length <= bytes.Length + 1 || around[1] != bytes[0] || !around[1..].StartsWith(bytes))
                    continue;
                if (IsName((char)around[0], name, (char)around[bytes.Length + 1], isProgram, Path.IsPathRooted(path)))
                    found.Add(name);
            }
        }
    }

    private void NoteStart(string name)
    {
        if (name.Length > 1)
            Starts[(name[0] << 8) | name[1]] = true;
        else
            Starts.AsSpan(name[0] << 8, 1 << 8).Fill(true);
    }

    private static int NextStart(ReadOnlySpan<byte> text, int from, bool[] starts)
    {
        for (var at = from; at < text.Length - 1; at++)
        {
            if (starts[(text[at] << 8) | text[at + 1]])
                return at;
        }

        return -1;
    }

    private sealed record Searched(Stamp Stamp, bool IsKept, HashSet<string> Sought, HashSet<string> Found);
}
