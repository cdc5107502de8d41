namespace Incr.Buildfile.Yaml;

/// <summary>
/// Stores a long Buildfile as it was parsed and checked. Parsing 10,000 rules takes twice as long as ninja's whole run,
/// and a build after an edit needs only a hundred of them.
/// </summary>
internal sealed class ParseCache(RuleReadContext reading, string path, Place? askedAt)
{
    /// <summary>A shorter file is quicker to parse than to fetch.</summary>
    private const int LeastBytes = 4 << 10;

    /// <summary>Aliases are stored expanded, so a file that they enlarge more than this is not stored.</summary>
    private const int MostWeightForAByte = 32;

    private const int NotPlain = -1;

    private readonly (Digest Digest, long Size) file = reading.Examine(path, Limits.FileBytes, askedAt);

    /// <summary>Specific to this build of incr, since another may check more or use another format.</summary>
    private string Name => $"{typeof(ParseCache).Module.ModuleVersionId}\0{path}";

    private bool IsWorthIt => file.Size >= LeastBytes && !reading.AreRulesKept;

    private byte[] Bytes => field ??= reading.ReadFile(path, Limits.FileBytes, askedAt);

    private Source Source => field ??= Decode();

    public ParsedYaml Read() =>
        (IsWorthIt && reading.ReadStored(Name) is { } kept ? Unpack(new(kept)) : null) ?? YamlReader.Read(Source);

    /// <param name="plainRules">For each rule, what <see cref="ParsedYaml.PlainRules"/> is to give.</param>
    public void Keep(ParsedYaml parsed, List<Place?> plainRules)
    {
        if (!IsWorthIt || parsed.PlainRules is not null || parsed.Root.Weight > file.Size * MostWeightForAByte)
            return;

        // Hash the bytes that were parsed: the file may have been saved again since it was examined.
        var writer = new ByteWriter(4 * Bytes.Length);
        writer.WriteDigest(Digest.Of(Bytes));
        writer.WriteArray<char>(Source.Text);
        writer.WriteArray<ScalarSpan>(parsed.LongScalars);
        writer.WriteArray<int>([.. plainRules.Select(deps => deps?.Offset ?? NotPlain)]);
        writer.WriteDigest(parsed.Meaning);
        PackedNodes.Write(writer, parsed.Root);
        reading.Store(Name, writer.Finished);
    }

    private Source Decode()
    {
        var source = new Source(path, ByteText.DecodeDocument(Bytes));
        return source.Text.IndexOf('\0') is >= 0 and var at
            ? throw new BuildException("a zero byte: this is not a text file; save it as UTF-8", new Place(source, at))
            : source;
    }

    private ParsedYaml? Unpack(ByteReader reader)
    {
        var isSame = reader.ReadDigest() == file.Digest;
        var old = reader.ReadArray<char>();
        var scalars = reader.ReadArray<ScalarSpan>();
        var offsets = isSame ? OffsetMap.None : OffsetMap.Between(old, scalars, Source.Text);
        if (offsets is null)
            return null;

        var length = old.Length;
        var nodes = new PackedNodes(isSame ? new Source(path, () => CurrentText(length)) : Source, offsets);
        var (deps, meaning) = (reader.ReadArray<int>().ToArray(), reader.ReadDigest());
        return new ParsedYaml(nodes.Read(reader), meaning)
        {
            PlainRules = rule => deps[rule] == NotPlain ? null : nodes.PlaceAt(deps[rule]),
        };
    }

    /// <summary>
    /// The file's text, read late for an error message. It is padded, as the file may be shorter or gone.
    /// </summary>
    private string CurrentText(int leastLength)
    {
        try
        {
            return Source.Text.PadRight(leastLength, '\n');
        }
        catch (BuildException)
        {
            return new string('\n', leastLength);
        }
    }
}
