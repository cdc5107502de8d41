namespace Incr.Buildfile.Yaml;

/// <summary>The binary form of YAML nodes in the parse cache. A mapping is unpacked only when it is read.</summary>
/// <param name="offsets">Maps the stored offsets to those in <c>source</c>.</param>
internal sealed class PackedNodes(Source source, OffsetMap offsets)
{
    private enum NodeKind : byte
    {
        Scalar,
        Sequence,
        Mapping,
    }

    public static void Write(ByteWriter writer, YamlNode node)
    {
        writer.WriteNumber(node.Place.Offset);
        switch (node)
        {
            case Scalar scalar:
                writer.WriteByte((byte)NodeKind.Scalar);
                writer.WriteText(scalar.Text);
                break;
            case Sequence sequence:
                writer.WriteByte((byte)NodeKind.Sequence);
                writer.WriteNumber(sequence.Items.Count);
                foreach (var item in sequence.Items)
                    Write(writer, item);
                break;
            case Mapping mapping:
                var entries = new ByteWriter();
                foreach (var (key, value) in mapping.Entries)
                {
                    Write(entries, key);
                    Write(entries, value);
                }

                writer.WriteByte((byte)NodeKind.Mapping);
                writer.WriteBlock(entries.Written);
                break;
        }
    }

    public Place PlaceAt(int storedOffset) => new(source, offsets.Of(storedOffset));

    public YamlNode Read(ByteReader reader)
    {
        var place = PlaceAt(reader.ReadCount());
        return (NodeKind)reader.ReadByte() switch
        {
            NodeKind.Scalar => new Scalar(reader.ReadText(), place),
            NodeKind.Sequence => new Sequence(ReadItems(reader), place),
            _ => new PackedMapping(this, reader.ReadBlock(), place),
        };
    }

    private List<YamlNode> ReadItems(ByteReader reader) =>
        [.. Enumerable.Range(0, reader.ReadCount()).Select(_ => Read(reader))];

    private sealed class PackedMapping(PackedNodes nodes, ReadOnlyMemory<byte> bytes, Place place) : Mapping(place)
    {
        public override IReadOnlyList<YamlEntry> Entries => field ??= Unpack();

        private List<YamlEntry> Unpack()
        {
            var entries = new List<YamlEntry>();
            for (var reader = new ByteReader(bytes); !reader.AtEnd;)
                entries.Add(new YamlEntry((Scalar)nodes.Read(reader), nodes.Read(reader)));
            return entries;
        }
    }
}
