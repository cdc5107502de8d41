namespace Incr.Engine;

/// <summary>
/// What is known of everything outside the graph. A subject is read once, until <see cref="Forget"/>.
/// </summary>
public sealed class World
{
    /// <summary>Below this many subjects for each thread, starting the thread costs more than it saves.</summary>
    private const int SubjectsPerThread = 256;

    private const int SubjectsPerBatch = 32;

    private readonly Sense?[] senses = new Sense?[byte.MaxValue + 1];
    private readonly List<Sense> added = [];

    /// <summary>Changes whenever anything may have.</summary>
    public int Epoch { get; private set; } = 1;

    /// <summary>Changes with the epoch, and whenever a subject that was read in it turns out to have changed.</summary>
    internal int Revision { get; private set; } = 1;

    public T Add<T>(T sense)
        where T : Sense
    {
        added.Add(senses[sense.Tag] = sense);
        return sense;
    }

    /// <summary>Anything may have changed: read each subject again when it is next asked for.</summary>
    public void Forget()
    {
        (Epoch, Revision) = (Epoch + 1, Revision + 1);
        added.ForEach(sense => sense.DropShortcuts());
    }

    public Fact Observe(Subject subject) => subject.SeenIn == Epoch ? subject.Latest! : Read(subject);

    public Fact ObserveAfresh(Subject subject)
    {
        subject.Sense.DropShortcuts();
        return Read(subject);
    }

    /// <summary>Takes in a reading that was made elsewhere, just now.</summary>
    public Fact Learn(Subject subject, Reading reading)
    {
        if (subject.Latest?.Digest != reading.Digest)
        {
            subject.Latest = new Fact(subject, reading.Digest);
            if (subject.SeenIn == Epoch)
                Revision++;
        }

        subject.Latest.Stamp = reading.Stamp;
        subject.SeenIn = Epoch;
        return subject.Latest;
    }

    public bool Holds(Fact fact) => Observe(fact.Subject).Digest == fact.Digest;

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
    public void Survey(IReadOnlyList<Fact> facts)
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

        var taken = 0;
        var helpers = new Thread[Math.Min(Environment.ProcessorCount - 1, subjects.Count / SubjectsPerThread)];
        for (var i = 0; i < helpers.Length; i++)
            (helpers[i] = new Thread(ReadBatches)).Start();
        ReadBatches();
        foreach (var helper in helpers)
            helper.Join();

        void ReadBatches()
        {
            int start;
            while ((start = Interlocked.Add(ref taken, SubjectsPerBatch) - SubjectsPerBatch) < subjects.Count)
            {
                for (var i = start; i < Math.Min(start + SubjectsPerBatch, subjects.Count); i++)
                    Observe(subjects[i]);
            }
        }
    }

    internal Fact ReadFact(ByteReader reader)
    {
        var subject = senses[reader.ReadByte()]![reader.ReadText()];
        var digest = reader.ReadDigest();
        return subject.Latest?.Digest == digest ? subject.Latest : new Fact(subject, digest);
    }

    internal Fact[] ReadStampedFacts(ByteReader reader, int count)
    {
        var facts = new Fact[count];
        for (var i = 0; i < count; i++)
        {
            facts[i] = ReadStampedFact(reader);
            facts[i].Subject.Sense.ExpectUpTo(count - i);
        }

        return facts;
    }

    /// <summary>Reads a stored fact, and keeps its stamp unless this build has seen the subject for itself.</summary>
    internal Fact ReadStampedFact(ByteReader reader)
    {
        var fact = ReadFact(reader);
        var stamp = new Stamp(reader.ReadFixed());
        if (fact.Subject.SeenIn == 0 && (stamp.IsSettled || !fact.Stamp.IsSettled))
        {
            fact.Stamp = stamp;
            fact.Subject.Latest = fact;
        }

        return fact;
    }

    private Fact Read(Subject subject)
    {
        var last = subject.Latest is { } latest ? new Reading(latest.Digest, latest.Stamp) : default;
        return Learn(subject, subject.Sense.Read(subject.Name, last));
    }
}
