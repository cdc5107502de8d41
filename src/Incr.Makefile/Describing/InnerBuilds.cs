namespace Incr.Makefile.Describing;

/// <summary>
/// Takes in what inner builds have done. They share the store, so their records are read before the next target is
/// judged. Under <c>--watch</c>, each also leaves a file with the sources and targets that it has looked at, and the
/// recipe that started it comes to rest on those.
/// </summary>
/// <param name="folder">Where those files go; null unless this build or one above it is watched.</param>
internal sealed class InnerBuilds(
    string? folder,
    bool sharesOuterStore,
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunRecords records,
    ExprCodec codec
)
{
    private const string Finished = ".facts";

    private readonly IDisk disk = senses.Disk;

    /// <summary>
    /// An inner build in this process starts with what its outer build had read, which may be outdated.
    /// </summary>
    private bool mayHaveRun = sharesOuterStore;

    /// <summary>Notes that a recipe has ended which may have started an inner build.</summary>
    public void NoteEnd(Step step)
    {
        mayHaveRun = true;
        if (build.Monitor is not null && folder is not null)
            TakeInSources(step, folder);
    }

    /// <summary>Rereads the ledger and the records before targets are judged, if another build may have run.</summary>
    public void TakeInWork(string[] targets)
    {
        var suspects = Array.FindAll(targets, MayBeOthersWork);
        if (!mayHaveRun && suspects is [])
            return;

        mayHaveRun = false;
        ledger.Refresh();
        records.Refresh();
        foreach (var path in suspects.Concat(suspects.SelectMany(ledger.SideFilesOf).Select(side => side.Path)))
            senses.Reread(path);
    }

    /// <summary>Tells a watch in an outer build what this build has looked at, even if it failed.</summary>
    public void Report()
    {
        if (folder is null)
            return;

        var seen = senses
            .World.AllSeen()
            .Select(fact => fact.Subject.Sense is MakefileSense ? senses.World.Observe(senses.Files[fact.Name]) : fact)
            .Where(fact =>
                fact.Subject.Sense == senses.Files
                || fact.Subject.Sense is PresenceSense or GlobListingSense or StatusSense or UntouchedSense
            );
        var sources = seen.Where(fact =>
            ledger.Find(Senses.Display(fact)) is null or { Origin: OutputOrigin.Kept } or { IsStartedTarget: true }
        );
        var writer = new ByteWriter();
        ExprCodec.Write(writer, new ListValue([.. sources]));
        disk.CreateFolders(folder);
        disk.WriteWhole($"{folder}/{Digest.Unique()}{Finished}", to => to.Write(writer.Written), Modes.Private);
    }

    private void TakeInSources(Step step, string from)
    {
        foreach (var entry in disk.ListIfAllowed(from).Where(entry => Path.GetExtension(entry.Name) == Finished))
        {
            var path = Paths.Join(from, entry.Name);
            var facts = (ListValue)codec.ReadValue(new ByteReader(disk.ReadAll(path, int.MaxValue - 1)));
            disk.Delete(path);

            // A source may have been saved since it was read, so the old fact is kept. Listings and absent
            // files are changed by the build itself, so they are read afresh.
            foreach (var fact in facts.Items.Cast<Fact>())
            {
                var isSource = fact.Subject.Sense == senses.Files && FileSense.Exists(fact);
                step.Expect(isSource ? fact : senses.World.Observe(fact.Subject));
                if (isSource && fact.Digest != fact.Subject.Latest?.Digest)
                    build.Reduction.Graph.Overlay!.CheckLater(fact.Subject);
            }
        }
    }

    /// <summary>Whether another build has changed an output. By time alone, a half-written file looks done.</summary>
    private bool MayBeOthersWork(string output) =>
        disk.Stat(output, followLink: false) is { Kind: not FileKind.Absent, Changed: var changed }
        && ledger.MayNotKnowOf(changed)
        && senses.ObserveInPlace(output).Digest != ledger.Find(output)?.Content;
}
