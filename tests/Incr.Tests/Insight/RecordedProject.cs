namespace Incr.Tests.Insight;

/// <summary>A fake project whose builds are recorded, as the command line would have them.</summary>
internal sealed class RecordedProject
{
    public RecordedProject(string buildfile, params string[] sources)
    {
        Project = new FakeProject(buildfile, sources);
        Project.Disk.CreateFolder(IStore.Folder);
    }

    public FakeProject Project { get; }

    public BuildHistory History => new HistoryFolder(Project.Disk).Read();

    public List<RecordedRun> Runs => Ask(records => records.Runs.ToList())!;

    public Timeline Build(string words = "") => Record(() => Project.Build(words));

    public Timeline Make(string words = "") => Record(() => Project.Make(words));

    public FileOrigin? OriginOf(string path) =>
        Ask(records => FileOrigin.Find(path, records, History, Project.Disk));

    private T? Ask<T>(Func<RecordReader, T?> question)
        where T : class =>
        (T?)Project.With("", (host, request, _) => question(new RecordReader(host, request.StartFolder))).Answer;

    private Timeline Record(Func<Outcome> build)
    {
        var (entries, history) = (new List<BuildLogEntry>(), new HistoryFolder(Project.Disk));
        var recorder = new Recorder(
            new BuildEntry(0, Project.Disk.Root, "", []),
            rulesFolder: "",
            Project.Disk.Clock,
            keepsOutput: true,
            Project.Secrets = new Secrets(Project.Environment),
            (Action<BuildLogEntry>)entries.Add + history.Take
        );
        Project.Listener = recorder.Take;
        recorder.Begin();
        recorder.End(build().Succeeded ? EntryOutcome.Succeeded : EntryOutcome.Failed);
        return new Timeline((BuildEntry)entries[^1], entries);
    }
}
