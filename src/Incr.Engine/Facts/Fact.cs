namespace Incr.Engine.Facts;

/// <summary>A thing that a sense can look at. There is one object for each name.</summary>
public sealed class Subject
{
    internal Subject(Sense sense, string name) => (Sense, Name) = (sense, name);

    public Sense Sense { get; }

    public string Name { get; }

    /// <summary>The last that was seen of it, in this build or an earlier one.</summary>
    public Fact? Latest { get; internal set; }

    /// <summary>The world's epoch in which <see cref="Latest"/> was seen; zero if in an earlier build.</summary>
    internal int SeenIn { get; set; }

    /// <summary>Takes in a stored reading, whose stamp is kept unless this build has a newer.</summary>
    /// <param name="stored">From an earlier build.</param>
    /// <param name="seenIn">The epoch in which it was found to hold, if it was.</param>
    internal Fact Recall(Reading stored, int seenIn = 0)
    {
        var fact = Latest?.Digest == stored.Digest ? Latest : new Fact(this, stored.Digest);
        if (seenIn > SeenIn || (SeenIn == 0 && (stored.Stamp.IsSettled || !fact.Stamp.IsSettled)))
            (Latest, fact.Stamp, SeenIn) = (fact, stored.Stamp, seenIn);
        return fact;
    }
}

/// <summary>That a subject has a certain digest. A file as a value is one of these.</summary>
public sealed class Fact(Subject subject, Digest digest) : Value
{
    public Subject Subject { get; } = subject;

    public Digest Digest { get; } = digest;

    public string Name => Subject.Name;

    /// <summary>Only a shortcut for checking the fact, and no part of any key.</summary>
    public Stamp Stamp { get; internal set; }

    internal Numbering.Mark MarkInWitness { get; set; }

    internal Numbering.Mark MarkInLog { get; set; }

    public override string ToString() => Name;

    internal void Write(ByteWriter writer)
    {
        writer.WriteByte(Subject.Sense.Tag);
        writer.WriteText(Name);
        writer.WriteDigest(Digest);
    }

    internal void WriteStamped(ByteWriter writer)
    {
        Write(writer);
        writer.WriteFixed(Stamp.Bits);
    }

    internal static void SkipStamped(ByteReader reader)
    {
        reader.ReadByte();
        reader.ReadRaw(reader.ReadCount() + Digest.Size + sizeof(ulong));
    }
}
