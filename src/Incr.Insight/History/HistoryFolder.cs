namespace Incr.Insight.History;

/// <summary>
/// Keeps the history in <c>.incr/history</c>. A build that has done something adds one file, and takes no lock: opening
/// the store for it would cost more than all else here. Now and then the files are folded into one.
/// </summary>
public sealed class HistoryFolder(IDisk project)
{
    private const int MostFiles = 64;

    /// <summary>The files may hold twice as much as the largest of them, and this.</summary>
    private const int Slack = 1 << 20;

    /// <summary>The call graph has the commands that are recorded, however long.</summary>
    private const int LongestCommand = 8 << 10;

    private readonly List<BuildLogEntry> unwritten = [];
    private bool hasHadSteps;

    private static ReadOnlySpan<byte> Heading => "incr history 1\n"u8;

    private string Folder => $"{project.StoreFolder}/history";

    public BuildHistory Read() => new(ReadAll(Files()));

    /// <summary>Writes a build when it has ended.</summary>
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
            case BuildEntry { Verdict: not EntryOutcome.NotYet } build:
                if (build.IsEventful || (hasHadSteps && !build.IsInner && HasFileOf(build.Family)))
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
        try
        {
            project.CreateFolder(Folder);
            var size = Write([.. unwritten, build with { Root = "", Parent = null }], build.Family);
            if (!build.IsInner)
                FoldIfDue(mayBeTooLarge: size > Slack / MostFiles || hasHadSteps);
        }
        catch (IOException)
        {
            // Whatever is wrong with the disk, the store has said so.
        }
    }

    private void FoldIfDue(bool mayBeTooLarge)
    {
        var files = Files();
        var sizes = mayBeTooLarge ? files.ConvertAll(file => project.Stat(file, followLink: false).Size) : [];
        if (files.Count <= MostFiles && sizes.Sum() <= (2 * sizes.DefaultIfEmpty().Max()) + Slack)
            return;

        // Two builds that fold at once only store some entries twice.
        Write(new BuildHistory(ReadAll(files)).Essence(project.Has), family: 0);
        files.ForEach(project.Delete);
    }

    /// <summary>
    /// The family is in the name, so that a build can tell whether its inner ones have done anything.
    /// </summary>
    /// <returns>Its size.</returns>
    private int Write(IEnumerable<BuildLogEntry> entries, long family)
    {
        byte[] bytes = [.. Heading, .. EntryCodec.Encode(entries)];
        project.WriteWhole($"{Folder}/{Digest.Unique() with { High = (ulong)family }}", bytes);
        return bytes.Length;
    }

    private bool HasFileOf(long family) =>
        Files().Exists(file => Digest.Parse(Paths.NameOf(file))!.Value.High == (ulong)family);

    /// <summary>Not the drafts of others.</summary>
    private List<string> Files() =>
        [
            .. project
                .ListIfAllowed(Folder)
                .Where(file => file.Name.Length == 2 * Digest.Size && file.Name.All(char.IsAsciiHexDigitLower))
                .Select(file => $"{Folder}/{file.Name}"),
        ];

    private List<BuildLogEntry> ReadAll(List<string> files) => [.. files.SelectMany(Read)];

    /// <summary>Of a damaged file, what comes before the damage counts.</summary>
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
