namespace Incr.Watch;

/// <summary>
/// The files in one folder that the stored graph rests on. The watch follows the folder, and makes a subject for a file
/// only when an event names it.
/// </summary>
/// <param name="spelled">The folder as the facts name it, which may be through a link.</param>
internal sealed class StoredFolder(StoredSubjects subjects, string spelled)
{
    private readonly List<int> numbers = [];
    private readonly List<Sense> senses = [];

    public string Spelled => spelled;

    /// <summary>Whether some fact would be about more than the entry itself if that were a link or a folder.</summary>
    public bool MayLookFurther => senses.Exists(WatchedSenses.MayLookFurther);

    /// <summary>Sorts subjects by folder.</summary>
    /// <param name="takeOther">
    /// Gets each one on the disk that is not about one entry of a folder, such as a listing.
    /// </param>
    public static IEnumerable<StoredFolder> Group(StoredSubjects subjects, Action<Subject> takeOther)
    {
        var folders = new Dictionary<Digest, StoredFolder>();
        for (var number = 0; number < subjects.Count; number++)
        {
            var sense = subjects.SenseOf(number);
            var name = subjects.NameOf(number);
            var nameStart = name.LastIndexOf((byte)'/') + 1;
            if (
                WatchedSenses.IsOfEntry(sense)
                && !name.Contains((byte)0)
                && name[nameStart..].ContainsAnyExcept((byte)'.')
            )
            {
                ref var folder = ref CollectionsMarshal.GetValueRefOrAddDefault(
                    folders,
                    Digest.Of(name[..nameStart]),
                    out _
                );
                (folder ??= new(subjects, ByteText.Decode(name[..nameStart]))).Add(number, sense);
            }
            else if (WatchedSenses.IsOnDisk(sense))
            {
                takeOther(subjects[number]);
            }
        }

        return folders.Values;
    }

    public IEnumerable<Subject> SubjectsAt(string entry) =>
        senses.Select(sense => subjects.Find(sense.Tag, spelled + entry)).OfType<Subject>();

    /// <summary>Gives every subject, and leaves none: the caller follows them one by one from here on.</summary>
    public List<Subject> TakeAll()
    {
        var all = numbers.ConvertAll(number => subjects[number]);
        numbers.Clear();
        senses.Clear();
        return all;
    }

    private void Add(int number, Sense sense)
    {
        numbers.Add(number);
        if (!senses.Contains(sense))
            senses.Add(sense);
    }
}
