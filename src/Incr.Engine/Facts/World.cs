namespace Incr.Engine.Facts;

/// <summary>
/// The senses, and their readings of all that lies outside the graph. A subject is read once, until
/// <see cref="Invalidate"/>.
/// </summary>
public sealed class World
{
    private readonly Sense?[] senses = new Sense?[byte.MaxValue + 1];
    private readonly List<Sense> added = [];
    private readonly List<IStoredFacts> witnesses = [];

    /// <summary>
    /// Rises with each <see cref="Invalidate"/>. A reading is current only in the epoch in which it was made.
    /// </summary>
    public int Epoch { get; private set; } = 1;

    public T Add<T>(T sense)
        where T : Sense
    {
        added.Add(senses[sense.Tag] = sense);
        sense.OnNewSubject = Recall;
        return sense;
    }

    /// <summary>Anything may have changed: read each subject again when it is next asked for.</summary>
    public void Invalidate()
    {
        Epoch++;
        added.ForEach(sense => sense.DropShortcuts());
    }

    /// <summary>As <see cref="Invalidate"/>, but the current readings of these subjects stay current.</summary>
    public void InvalidateAllBut(List<Subject> untouched)
    {
        var before = Epoch;
        Invalidate();
        foreach (var subject in untouched)
        {
            if (subject.SeenIn == before)
                subject.SeenIn = Epoch;
        }
    }

    public Fact Observe(Subject subject) => subject.SeenIn == Epoch ? subject.Latest! : Read(subject);

    public Fact ObserveAfresh(Subject subject)
    {
        subject.Sense.DropShortcuts();
        return Read(subject);
    }

    /// <summary>Records a current reading that the caller has made itself.</summary>
    public Fact Learn(Subject subject, Reading reading)
    {
        if (subject.Latest?.Digest != reading.Digest)
            subject.Latest = new Fact(subject, reading.Digest);
        subject.Latest.Stamp = reading.Stamp;
        subject.SeenIn = Epoch;
        return subject.Latest;
    }

    public bool Holds(Fact fact) => Observe(fact.Subject).Digest == fact.Digest;

    /// <summary>
    /// Makes a fact of a reading from elsewhere. Whether it holds here is checked when that is asked.
    /// </summary>
    public Fact Import(PlainFact fact) => SenseOf(fact.Sense)[fact.Name].Recall(fact.Reading);

    public bool AllHold(ReadOnlySpan<Fact> facts)
    {
        foreach (var fact in facts)
        {
            if (!Holds(fact))
                return false;
        }

        return true;
    }

    /// <summary>Reads the subjects of these facts on all cores, so that asking about them afterwards is free.</summary>
    public void Prefetch(IReadOnlyList<Fact> facts)
    {
        var subjects = new List<Subject>(facts.Count);
        foreach (var fact in facts)
        {
            // The negative epoch claims a subject, so that no two threads get the same one.
            if (!fact.Subject.Sense.IsCostly && Math.Abs(fact.Subject.SeenIn) != Epoch)
            {
                fact.Subject.SeenIn = -Epoch;
                subjects.Add(fact.Subject);
            }
        }

        ParallelLoop.ForEach(subjects.Count, ParallelLoop.FilesPerThread, index => Observe(subjects[index]));
    }

    /// <summary>The latest fact of each subject that this process has read.</summary>
    public List<Fact> AllSeen()
    {
        witnesses.ForEach(facts => facts.RecallSeen());
        var subjects = added.SelectMany(sense => sense.Subjects.Values);
        return [.. subjects.Where(subject => subject.SeenIn > 0).Select(subject => subject.Latest!)];
    }

    public Sense SenseOf(byte tag) => senses[tag]!;

    /// <summary>Gives each subject, present or future, the reading that a witness has stored for it.</summary>
    internal void AddWitness(IStoredFacts facts)
    {
        // Two are enough: the witness that a build found, and the one that it saved.
        if (witnesses is [_, _])
            witnesses.RemoveAt(0);
        witnesses.Add(facts);
        facts.RecallKnown(added);
    }

    internal Fact ReadFact(ByteReader reader)
    {
        var subject = SenseOf(reader.ReadByte())[reader.ReadText()];
        var digest = reader.ReadDigest();
        return subject.Latest?.Digest == digest ? subject.Latest : new Fact(subject, digest);
    }

    private void Recall(Subject subject)
    {
        foreach (var facts in witnesses)
            facts.Recall(subject);
    }

    private Fact Read(Subject subject)
    {
        var last = subject.Latest is { } latest ? new Reading(latest.Digest, latest.Stamp) : default;
        return Learn(subject, subject.Sense.Read(subject.Name, last));
    }
}

/// <summary>The facts of a witness. They hold each subject's last stamp, which spares reading it.</summary>
internal interface IStoredFacts
{
    /// <summary>Gives a new subject its stored reading, if there is one.</summary>
    void Recall(Subject subject);

    /// <summary>Gives their stored readings to the subjects that the senses have already.</summary>
    void RecallKnown(IReadOnlyList<Sense> senses);

    /// <summary>Makes a subject for each stored fact that was found to hold.</summary>
    void RecallSeen();
}
