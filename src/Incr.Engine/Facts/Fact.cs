namespace Incr.Engine.Facts;

/// <summary>One input that a sense can hash, such as one file or variable. There is one object for each.</summary>
public sealed class Subject
{
    internal Subject(Sense sense, string name) => (Sense, Name) = (sense, name);

    public Sense Sense { get; }

    public string Name { get; }

    /// <summary>The subject's latest reading, from this build or an earlier one.</summary>
    public Fact? Latest { get; internal set; }

    /// <summary>Whether this process has read the subject, and does not just know a stored reading.</summary>
    public bool HasBeenRead => SeenIn != 0;

    /// <summary>
    /// The <see cref="World.Epoch"/> in which <see cref="Latest"/> was read; zero if an earlier build read it.
    /// </summary>
    internal int SeenIn { get; set; }

    /// <summary>
    /// Makes a fact of a stored reading. It becomes <see cref="Latest"/>, unless this build has a newer one.
    /// </summary>
    /// <param name="seenIn">The epoch in which the reading was found to hold; zero if it has not been checked.</param>
    internal Fact Recall(Reading stored, int seenIn = 0)
    {
        var fact = Latest?.Digest == stored.Digest ? Latest : new Fact(this, stored.Digest);
        if (seenIn > SeenIn || (SeenIn == 0 && (stored.Stamp.IsSettled || !fact.Stamp.IsSettled)))
            (Latest, fact.Stamp, SeenIn) = (fact, stored.Stamp, seenIn);
        return fact;
    }
}

/// <summary>
/// A subject with its digest, such as a file with the hash of its content. A file as a value is a fact.
/// </summary>
public sealed class Fact(Subject subject, Digest digest) : Value
{
    public Subject Subject { get; } = subject;

    public Digest Digest { get; } = digest;

    public string Name => Subject.Name;

    public PlainFact Plain => new(Subject.Sense.Tag, Name, new(Digest, Stamp));

    /// <summary>Spares reading the subject to check the fact. It is no part of any key.</summary>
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
}

/// <summary>A fact that belongs to no <see cref="World"/>, as one build hands it to another.</summary>
public readonly record struct PlainFact(byte Sense, string Name, Reading Reading)
{
    internal static PlainFact Read(ByteReader reader) => new(reader.ReadByte(), reader.ReadText(), ReadingIn(reader));

    /// <summary>As <see cref="Read"/>, but spares decoding the name.</summary>
    internal static Reading Skip(ByteReader reader)
    {
        reader.ReadByte();
        reader.ReadBlock();
        return ReadingIn(reader);
    }

    internal void Write(ByteWriter writer)
    {
        writer.WriteByte(Sense);
        writer.WriteText(Name);
        writer.WriteDigest(Reading.Digest);
        writer.WriteFixed(Reading.Stamp.Bits);
    }

    private static Reading ReadingIn(ByteReader reader) => new(reader.ReadDigest(), new(reader.ReadFixed()));
}
