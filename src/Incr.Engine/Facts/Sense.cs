namespace Incr.Engine.Facts;

/// <summary>
/// One way of looking at the world outside the graph, such as reading files, folders' listings or variables. The engine
/// knows only that a name gives a digest. To make results rest on something new, write a sense with a new tag and have
/// a step observe it; both caches then check it.
/// </summary>
/// <param name="tag">Identifies the sense in keys and in the store, so it never changes.</param>
public abstract class Sense(byte tag)
{
    private readonly Dictionary<string, Subject> subjects = [];

    public byte Tag { get; } = tag;

    /// <summary>
    /// Whether reading is expensive, as running a probe is. A costly sense is read only on the thread that owns the
    /// graph, and only for a subject that is certainly needed. Any other is read ahead of need and on all cores.
    /// </summary>
    public virtual bool IsCostly => false;

    /// <summary>Whether reading a subject for the first time may change others.</summary>
    public virtual bool MayWrite => false;

    /// <summary>
    /// Another sense that stamps a name just as this one does. Where a stored fact of that one is found to have its
    /// stamp still, so has this one's, and a file whose content and time both count is asked for only once.
    /// </summary>
    public virtual Sense? SharesStampsWith => null;

    public Subject this[string name]
    {
        get
        {
            ref var subject = ref CollectionsMarshal.GetValueRefOrAddDefault(subjects, name, out var isKnown);
            if (!isKnown)
                OnNewSubject(subject = new Subject(this, name));
            return subject!;
        }
    }

    internal IReadOnlyDictionary<string, Subject> Subjects => subjects;

    internal Action<Subject> OnNewSubject { get; set; } = _ => { };

    /// <param name="last">An earlier reading, to return as it is if its stamp shows that nothing has changed.</param>
    public abstract Reading Read(string name, Reading last);

    /// <summary>
    /// A shortcut to <see cref="Read"/> that takes the name as stored bytes. Decoding each file's name would be a
    /// twelfth of a build with nothing to do.
    /// </summary>
    /// <returns>True if the stamp shows that the subject is unchanged; false if it has to be read.</returns>
    public virtual bool IsVouchedFor(ReadOnlySpan<byte> name, Stamp last) => false;

    /// <summary>Drops what the sense has cached from reading one subject to spare work on the next.</summary>
    public virtual void DropShortcuts() { }
}

/// <summary>What a sense saw, and a stamp by which it can tell cheaply that it would see the same again.</summary>
public readonly record struct Reading(Digest Digest, Stamp Stamp = default);

/// <summary>
/// A hash of metadata, such as a file's size and times. A stamp is unsettled if it was taken within a clock tick of a
/// change, since a second change could then leave the metadata as it is.
/// </summary>
public readonly record struct Stamp(ulong Bits)
{
    public bool IsSettled => (Bits & 1) != 0;

    public static Stamp Of(ulong hash, bool isSettled) => new(isSettled ? hash | 1 : hash & ~1UL);

    /// <summary>XORs a digest into the stamp, so a second call with the same digest takes it out again.</summary>
    public Stamp Toggled(Digest more) => new(Bits ^ (more.Low << 1));

    public bool Matches(Stamp other) => (Bits | 1) == (other.Bits | 1);

    /// <summary>Whether a reading with this stamp still holds, given the subject's current stamp.</summary>
    public bool Vouches(Stamp now) => IsSettled && Matches(now);
}
