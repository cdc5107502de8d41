using System.Runtime.InteropServices;

namespace Incr.Engine.Graph;

/// <summary>
/// The facts of a witness, by number. They are checked where they lie, and one becomes an object only if it has changed
/// or something asks for its subject: objects for all cost half as much again as looking at the files.
/// </summary>
internal sealed class StoredFacts : IStoredFacts
{
    private readonly World world;
    private readonly StackedTable table;
    private readonly List<int> decodedNumbers = [];
    private readonly Dictionary<int, Stamp> restamps = [];
    private readonly List<int> queued = [];
    private readonly ByteWriter key = new();

    /// <summary>
    /// The epoch in which each that is no object was found to hold. The negative shows that it has been gathered.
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

    /// <summary>Those that have become objects.</summary>
    public IEnumerable<int> Decoded => decodedNumbers;

    public IEnumerable<int> Restamped => restamps.Keys;

    public Fact this[int number]
    {
        get
        {
            // A subject that is new has the world's latest witnesses recall it.
            if (DecodedAt(number) is null && SenseOf(number)[NameOf(number)] is var subject && DecodedAt(number) is null)
                Recall(subject);
            return decoded![number]!;
        }
    }

    public static void WriteKey(ByteWriter writer, Subject subject)
    {
        writer.Clear();
        writer.WriteByte(subject.Sense.Tag);
        writer.WriteRawText(subject.Name);
    }

    public Fact? DecodedAt(int number) => decoded?[number];

    public ReadOnlySpan<byte> KeyOf(int number) => table.KeyOf(number);

    public Sense SenseOf(int number) => world.SenseOf(table.KeyOf(number)[0]);

    /// <summary>As its table has it.</summary>
    public Reading RowReading(int number) => MemoryMarshal.Read<Reading>(table.ValueOf(number));

    public Reading ReadingOf(int number) =>
        restamps.Count > 0 && restamps.TryGetValue(number, out var stamp)
            ? RowReading(number) with { Stamp = stamp }
            : RowReading(number);

    /// <returns>Negative unless the base has it.</returns>
    public int FindInBase(Fact fact)
    {
        WriteKey(key, fact.Subject);
        var number = table.Base.Find(key.Written);
        while (number >= 0 && RowReading(number).Digest != fact.Digest)
            number = table.Base.Find(key.Written, number);
        return number;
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
        // Each goal of a long command line has a small witness of its own.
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

    /// <summary>Puts facts down for the next <see cref="Prefetch"/>, but for those that are costly.</summary>
    /// <returns>False if it has stopped at a probe that has yet to run.</returns>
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

    /// <param name="retired">Those to leave out, in order.</param>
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

    /// <summary>Reads again those that this process has read, but not in or after an epoch.</summary>
    public void RereadReadBefore(int epoch)
    {
        for (var number = 0; number < Count; number++)
        {
            if ((DecodedAt(number)?.Subject.SeenIn ?? heldIn[number]) is > 0 and var seenIn && seenIn < epoch)
                Enqueue([number]);
        }

        Prefetch();
    }

    /// <summary>Reads what has been gathered on all cores, so that asking about it afterwards is free.</summary>
    public void Prefetch()
    {
        var (alreadyDecoded, changed) = (new List<Fact>(), new List<(int, Reading)>());
        Cores.ForEach(queued.Count, Cores.FilesPerThread, index =>
        {
            var number = queued[index];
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
        });
        queued.Clear();
        foreach (var (number, now) in changed)
            world.Learn(this[number].Subject, now);
        world.Prefetch(alreadyDecoded);
    }

    /// <returns>Null if it is as it is stored, stamp and all.</returns>
    private Reading? ReadIfChanged(int number)
    {
        var last = ReadingOf(number);
        var key = table.KeyOf(number);
        var sense = world.SenseOf(key[0]);
        return sense.IsVouchedFor(key[1..], last.Stamp) ? null
            : sense.Read(NameOf(number), last) is var now && now != last ? now
            : null;
    }

    /// <returns>False if reading it is going to make the world forget all that it has read.</returns>
    private bool Enqueue(int number)
    {
        if (SenseOf(number) is { IsCostly: true } sense)
            return !sense.MayWrite || this[number].Subject.SeenIn > 0;
        heldIn[number] = -world.Epoch;
        queued.Add(number);
        return true;
    }

    private string NameOf(int number) => ByteText.Decode(table.KeyOf(number)[1..]);
}
