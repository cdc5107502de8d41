namespace Incr.Engine.Graph;

/// <summary>
/// The facts of a witness, by number. They are checked in place, and one is decoded into a <see cref="Fact"/> only if
/// it has changed or its subject is asked for. Decoding all would add half to the cost of checking the files.
/// </summary>
internal sealed class StoredFacts : IStoredFacts
{
    private readonly World world;
    private readonly StackedTable table;
    private readonly List<int> decodedNumbers = [];
    private readonly Dictionary<int, Stamp> restamps = [];
    private readonly List<int> queued = [];

    /// <summary>The queued facts that another may vouch for; see <see cref="Sense.SharesStampsWith"/>.</summary>
    private readonly List<int> queuedLast = [];

    private readonly ByteWriter key = new();

    /// <summary>
    /// For each undecoded fact, the epoch in which it was found to hold. A negated epoch means that the fact was queued
    /// or decoded in that epoch.
    /// </summary>
    private readonly int[] heldIn;

    private Fact?[]? decoded;
    private int allPrefetchedIn;

    public StoredFacts(World world, StackedTable table, Restamp[] better)
    {
        (this.world, this.table, heldIn) = (world, table, new int[table.Count]);
        foreach (var (fact, stamp) in better)
            restamps[(int)fact] = stamp;
    }

    public int Count => heldIn.Length;

    public int BaseCount => table.Base.Count;

    public bool AreAllPrefetched => allPrefetchedIn == world.Epoch;

    public IEnumerable<int> Decoded => decodedNumbers;

    public IEnumerable<int> Restamped => restamps.Keys;

    public Fact this[int number]
    {
        get
        {
            if (DecodedAt(number) is { } fact)
                return fact;

            // Creating the subject decodes the fact if the world still has this witness. If not, it is done here.
            var subject = SenseOf(number)[NameOf(number)];
            if (DecodedAt(number) is null)
                Recall(subject);
            return decoded![number]!;
        }
    }

    public static void WriteKey(ByteWriter writer, Subject subject) =>
        WriteKey(writer, subject.Sense.Tag, subject.Name);

    public Fact? DecodedAt(int number) => decoded?[number];

    public PlainFact PlainAt(int number) =>
        DecodedAt(number)?.Plain ?? new(KeyOf(number)[0], NameOf(number), ReadingOf(number));

    public ReadOnlySpan<byte> KeyOf(int number) => table.KeyOf(number);

    public Sense SenseOf(int number) => world.SenseOf(table.KeyOf(number)[0]);

    /// <summary>The reading in the fact's row, without any newer stamp from the head.</summary>
    public Reading RowReading(int number) => MemoryMarshal.Read<Reading>(table.ValueOf(number));

    public Reading ReadingOf(int number) =>
        restamps.Count > 0 && restamps.TryGetValue(number, out var stamp)
            ? RowReading(number) with { Stamp = stamp }
            : RowReading(number);

    /// <returns>The fact's number; negative unless the base has it.</returns>
    public int FindInBase(Fact fact)
    {
        WriteKey(key, fact.Subject);
        var number = table.Base.Find(key.Written);
        while (number >= 0 && RowReading(number).Digest != fact.Digest)
            number = table.Base.Find(key.Written, number);
        return number;
    }

    /// <summary>The facts about one subject. There are several if calls have seen it with different digests.</summary>
    public List<int> NumbersOf(Subject subject) => NumbersOf(subject.Sense.Tag, subject.Name);

    /// <inheritdoc cref="NumbersOf(Subject)"/>
    public List<int> NumbersOf(byte sense, string name)
    {
        var numbers = new List<int>();
        WriteKey(key, sense, name);
        for (var number = -1; (number = table.Find(key.Written, number)) >= 0;)
            numbers.Add(number);
        return numbers;
    }

    public void Recall(Subject subject)
    {
        WriteKey(key, subject);
        for (var number = -1; (number = table.Find(key.Written, number)) >= 0;)
        {
            decodedNumbers.Add(number);
            decoded ??= new Fact?[Count];
            decoded[number] = subject.Recall(ReadingOf(number), seenIn: Math.Max(heldIn[number], 0));
            heldIn[number] = -Math.Abs(heldIn[number]);
        }
    }

    public void RecallKnown(IReadOnlyList<Sense> senses)
    {
        // Walks the shorter of the two lists, since each goal of a long command line has a small witness of its own.
        var known = senses.Sum(sense => sense.Subjects.Count) <= Count
            ? senses.SelectMany(sense => sense.Subjects.Values)
            : Enumerable.Range(0, Count).Select(number => SenseOf(number).Subjects.GetValueOrDefault(NameOf(number)));
        foreach (var subject in known.OfType<Subject>().Distinct())
            Recall(subject);
    }

    public void RecallSeen()
    {
        for (var number = 0; number < Count; number++)
        {
            if (heldIn[number] > 0)
                _ = this[number];
        }
    }

    public bool AllHold(ReadOnlySpan<int> numbers)
    {
        var held = heldIn;
        foreach (var number in numbers)
        {
            if (held[number] != world.Epoch && !world.Holds(this[number]))
                return false;
        }

        return true;
    }

    /// <summary>Queues facts for the next <see cref="Prefetch"/>, except costly ones.</summary>
    /// <returns>False if it stopped at a probe that has yet to run.</returns>
    public bool Enqueue(ReadOnlySpan<int> numbers)
    {
        var (held, epoch) = (heldIn, world.Epoch);
        foreach (var number in numbers)
        {
            if (held[number] != epoch && held[number] != -epoch && !Enqueue(number))
                return false;
        }

        return true;
    }

    /// <param name="retired">The numbers of the facts to leave out, in order.</param>
    public void PrefetchAll(ReadOnlySpan<int> retired)
    {
        queued.Capacity = Count;
        for (var number = 0; number < Count; number++)
        {
            if (retired is [var next, ..] && next == number)
                retired = retired[1..];
            else
                Enqueue([number]);
        }

        Prefetch();
        allPrefetchedIn = world.Epoch;
    }

    /// <summary>Reads again the facts that this process last read before an epoch.</summary>
    public void RereadReadBefore(int epoch)
    {
        for (var number = 0; number < Count; number++)
        {
            if ((DecodedAt(number)?.Subject.SeenIn ?? heldIn[number]) is > 0 and var seenIn && seenIn < epoch)
                Enqueue([number]);
        }

        Prefetch();
    }

    /// <summary>Reads the queued facts on all cores, so that asking about them afterwards is free.</summary>
    public void Prefetch()
    {
        var (alreadyDecoded, changed) = (new List<Fact>(), new List<(int, Reading)>());
        ParallelLoop.ForEach(queued.Count, ParallelLoop.FilesPerThread, index => Check(queued[index]));
        ParallelLoop.ForEach(queuedLast.Count, ParallelLoop.FilesPerThread, index => Check(queuedLast[index]));
        queued.Clear();
        queuedLast.Clear();
        foreach (var (number, now) in changed)
            world.Learn(this[number].Subject, now);
        world.Prefetch(alreadyDecoded);

        void Check(int number)
        {
            if (DecodedAt(number) is { } fact)
            {
                lock (alreadyDecoded)
                    alreadyDecoded.Add(fact);
            }
            else if (ReadIfChanged(number) is { } now)
            {
                lock (changed)
                    changed.Add((number, now));
            }
            else
            {
                heldIn[number] = world.Epoch;
            }
        }
    }

    private static void WriteKey(ByteWriter writer, byte sense, string name)
    {
        writer.Clear();
        writer.WriteByte(sense);
        writer.WriteRawText(name);
    }

    /// <returns>The subject's current reading; null if its digest and stamp are both as stored.</returns>
    private Reading? ReadIfChanged(int number)
    {
        var last = ReadingOf(number);
        var key = table.KeyOf(number);
        var sense = world.SenseOf(key[0]);
        var isVouchedFor =
            (sense.SharesStampsWith is { } other && HasHeldWith(last.Stamp, other, key[1..]))
            || sense.IsVouchedFor(key[1..], last.Stamp);
        return isVouchedFor ? null
            : sense.Read(NameOf(number), last) is var now && now != last ? now
            : null;
    }

    /// <summary>Whether a stored fact has this stamp, and was found to have it in the present epoch.</summary>
    private bool HasHeldWith(Stamp stamp, Sense sense, ReadOnlySpan<byte> name)
    {
        const int LongestOnStack = 4096;
        if (stamp == default || name.Length >= LongestOnStack)
            return false;
        Span<byte> other = stackalloc byte[name.Length + 1];
        other[0] = sense.Tag;
        name.CopyTo(other[1..]);
        return table.Find(other, -1) is >= 0 and var number
            && heldIn[number] == world.Epoch
            && ReadingOf(number).Stamp.Matches(stamp);
    }

    /// <returns>False for a probe that has yet to run, since running it invalidates all earlier readings.</returns>
    private bool Enqueue(int number)
    {
        var sense = SenseOf(number);
        if (sense.IsCostly)
            return !sense.MayWrite || this[number].Subject.SeenIn > 0;
        heldIn[number] = -world.Epoch;
        if (DecodedAt(number)?.Subject.SeenIn != world.Epoch)
            (sense.SharesStampsWith is null ? queued : queuedLast).Add(number);
        return true;
    }

    private string NameOf(int number) => ByteText.Decode(table.KeyOf(number)[1..]);
}
