using System.Runtime.InteropServices;

namespace Incr.Engine.Facts;

/// <summary>
/// One way of looking at the world outside the graph. The engine knows only that a name gives a digest.
/// </summary>
/// <param name="tag">Identifies the sense in keys and in the store, so it never changes.</param>
public abstract class Sense(byte tag)
{
    private readonly Dictionary<string, Subject> subjects = [];

    public byte Tag { get; } = tag;

    /// <summary>
    /// A costly sense is read only on the thread that owns the graph, and only for a subject that is certainly
    /// needed. Any other is read ahead of need and on all cores.
    /// </summary>
    public virtual bool IsCostly => false;

    /// <summary>Whether reading a subject for the first time may change others.</summary>
    public virtual bool MayWrite => false;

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

    /// <summary>Told of each new subject.</summary>
    internal Action<Subject> OnNewSubject { get; set; } = _ => { };

    /// <param name="name">What to look at.</param>
    /// <param name="last">An earlier reading, to return as it is if its stamp shows that nothing has changed.</param>
    public abstract Reading Read(string name, Reading last);

    /// <summary>
    /// A shortcut to <see cref="Read"/> for a name that is still in its stored form. Making text of each file's name is
    /// a twelfth of a build with nothing to do.
    /// </summary>
    /// <returns>False if the stamp may not vouch for it.</returns>
    public virtual bool IsVouchedFor(ReadOnlySpan<byte> name, Stamp last) => false;

    /// <summary>Drops whatever it has kept from reading one subject to spare work on the next.</summary>
    public virtual void DropShortcuts() { }
}

/// <summary>What a sense saw, and a stamp by which it can tell cheaply that it would see the same again.</summary>
public readonly record struct Reading(Digest Digest, Stamp Stamp = default);

/// <summary>
/// A hash of metadata. An unsettled one was taken so soon after a change that another could leave it as it is.
/// </summary>
public readonly record struct Stamp(ulong Bits)
{
    public bool IsSettled => (Bits & 1) != 0;

    public static Stamp Of(ulong hash, bool isSettled) => new(isSettled ? hash | 1 : hash & ~1UL);

    /// <summary>Mixes something more in, or takes it out again.</summary>
    public Stamp Toggled(Digest more) => new(Bits ^ (more.Low << 1));

    public bool Matches(Stamp other) => (Bits | 1) == (other.Bits | 1);

    /// <summary>Whether a reading with this stamp still stands, given the stamp of now.</summary>
    public bool Vouches(Stamp now) => IsSettled && Matches(now);
}
