namespace Incr.Buildfile;

/// <summary>Nodes as they are stored. A mapping is unpacked only when it is looked into.</summary>
/// <param name="source">That they are in.</param>
/// <param name="shifts">From the text that they were read from to that.</param>
internal sealed class PackedNodes(Source source, Shifts shifts)
{
    private enum Kind : byte
    {
        Scalar,
        Sequence,
        Mapping,
    }

    public static void Write(ByteWriter writer, Node node)
    {
        writer.WriteNumber(node.Place.Offset);
        switch (node)
        {
            case Scalar scalar:
                writer.WriteByte((byte)Kind.Scalar);
                writer.WriteText(scalar.Text);
                break;
            case Sequence sequence:
                writer.WriteByte((byte)Kind.Sequence);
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

                writer.WriteByte((byte)Kind.Mapping);
                writer.WriteBlock(entries.Written);
                break;
        }
    }

    public Place PlaceAt(int storedOffset) => new(source, shifts.Of(storedOffset));

    public Node Read(ByteReader reader)
    {
        var place = PlaceAt(reader.ReadCount());
        return (Kind)reader.ReadByte() switch
        {
            Kind.Scalar => new Scalar(reader.ReadText(), place),
            Kind.Sequence => new Sequence(ReadItems(reader), place),
            _ => new PackedMapping(this, reader.ReadBlock(), place),
        };
    }

    private List<Node> ReadItems(ByteReader reader) =>
        [.. Enumerable.Range(0, reader.ReadCount()).Select(_ => Read(reader))];

    private sealed class PackedMapping(PackedNodes nodes, ReadOnlyMemory<byte> bytes, Place place) : Mapping(place)
    {
        public override IReadOnlyList<Entry> Entries => field ??= Unpack();

        private List<Entry> Unpack()
        {
            var entries = new List<Entry>();
            for (var reader = new ByteReader(bytes); !reader.AtEnd;)
                entries.Add(new Entry((Scalar)nodes.Read(reader), nodes.Read(reader)));
            return entries;
        }
    }
}
