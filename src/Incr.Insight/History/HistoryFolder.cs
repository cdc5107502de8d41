namespace Incr.Insight.History;

/// <summary>
/// Keeps the history in <c>.incr/history</c>. A build that has done something adds one file, and takes no lock: opening
/// the store for it would cost more than all else here. When they are too many or too large, the files are compacted
/// into one.
/// </summary>
public sealed class HistoryFolder(IDisk project)
{
    private const int MostFiles = 64;

    /// <summary>Compaction is due when the files together exceed twice the largest file by this many bytes.</summary>
    private const int Slack = 1 << 20;

    /// <summary>A longer command is left out of the history. The stored run still has it.</summary>
    private const int LongestCommand = 8 << 10;

    private readonly List<BuildLogEntry> unwritten = [];
    private bool hasHadSteps;

    /// <summary>Starts each file. A change to the released format needs a new number here, and a migration.</summary>
    private static ReadOnlySpan<byte> Heading => "incr history 1\n"u8;

    private string Folder => $"{project.StoreFolder}/history";

    public BuildHistory Read() => new(ReadAll(Files()));

    /// <summary>Collects the steps of a build, and writes them when the build has ended.</summary>
    public void Take(BuildLogEntry entry)
    {
        switch (entry)
        {
            case StepEntry { HasMadeFiles: true } step:
                var isLong = step.Scripts.Sum(script => script.Length) > LongestCommand;
                unwritten.Add(step with { Output = "", Scripts = isLong ? [] : step.Scripts });
                break;
            case StepEntry:
                hasHadSteps = true;
                break;
            case BuildEntry { Outcome: not EntryOutcome.NotYet } build:
                if (build.IsWorthLogging || (hasHadSteps && !build.IsInner && HasFileOf(build.Family)))
                    Add(build);
                unwritten.Clear();
                hasHadSteps = false;
                break;
        }
    }

    private void Add(BuildEntry build)
    {
        // A command such as 'git clean' may have removed the store, and a failure may come before there is one.
        if (!project.Has(project.StoreFolder))
            return;

        // The store has already reported whatever is wrong with the disk.
        FileErrors.Try(() =>
        {
            project.CreateFolder(Folder);
            var size = Write([.. unwritten, build with { Root = "", Parent = null }], build.Family);
            if (!build.IsInner)
                CompactIfDue(mayBeTooLarge: size > Slack / MostFiles || hasHadSteps);
        });
    }

    private void CompactIfDue(bool mayBeTooLarge)
    {
        var files = Files();
        var sizes = mayBeTooLarge ? files.ConvertAll(file => project.Stat(file, followLink: false).Size) : [];
        if (files.Count <= MostFiles && sizes.Sum() <= (2 * sizes.DefaultIfEmpty().Max()) + Slack)
            return;

        // If two builds compact at once, they only store some entries twice.
        Write(new BuildHistory(ReadAll(files)).EntriesToKeep(project.Has), family: 0);
        files.ForEach(project.Delete);
    }

    /// <summary>
    /// Writes a file with the family in its name, so that a build can tell whether its inner builds did anything.
    /// </summary>
    /// <returns>The file's size.</returns>
    private int Write(IEnumerable<BuildLogEntry> entries, long family)
    {
        byte[] bytes = [.. Heading, .. EntryCodec.Encode(entries)];
        project.WriteWhole($"{Folder}/{Digest.Unique() with { High = (ulong)family }}", bytes);
        return bytes.Length;
    }

    private bool HasFileOf(long family) =>
        Files().Exists(file => Digest.Parse(Paths.NameOf(file))!.Value.High == (ulong)family);

    /// <summary>The history's files, without the temporary ones that other builds are still writing.</summary>
    private List<string> Files() =>
        [.. project.ListIfAllowed(Folder).Where(file => IsDigest(file.Name)).Select(file => $"{Folder}/{file.Name}")];

    private static bool IsDigest(string name) => name.Length == 2 * Digest.Size && name.All(char.IsAsciiHexDigitLower);

    private List<BuildLogEntry> ReadAll(List<string> files) => [.. files.SelectMany(Read)];

    /// <summary>Reads the entries of one file. If it is damaged, those before the damage still count.</summary>
    private List<BuildLogEntry> Read(string file)
    {
        try
        {
            return project.ReadAll(file, Array.MaxLength) is { } bytes && bytes.AsSpan().StartsWith(Heading)
                ? EntryCodec.Decode(bytes.AsMemory(Heading.Length), out _)
                : [];
        }
        catch (IOException) when (!project.Has(file))
        {
            return [];
        }
    }
}
