namespace Incr.Actions.Caching;

/// <summary>
/// One cache on disk: each key's runs under the key, and the contents of their files. Safe on any thread.
/// </summary>
public sealed class CacheFolder
{
    private readonly IDisk disk;

    /// <param name="top">A folder that holds nothing else.</param>
    public CacheFolder(IDisk disk, string top)
    {
        (this.disk, Files) = (disk, new(disk, top));
        (Contents, Counter) = (new(disk, Files), new(new CountsFile(disk, Files), disk.Clock));
    }

    public CacheFiles Files { get; }

    public ContentStore Contents { get; }

    /// <summary>The counts of all the projects that use the cache.</summary>
    public CacheCounter Counter { get; }

    /// <summary>The size of all finished results.</summary>
    public long Size =>
        ((string[])[Runs, $"{Files.Top}/contents"]).Sum(folder =>
            disk.List(folder).Sum(entry => Files.SizeOf($"{folder}/{entry.Name}"))
        );

    public IEnumerable<Digest> Keys => disk.List(Runs).Select(entry => Digest.Parse(entry.Name)).OfType<Digest>();

    private string Runs => $"{Files.Top}/runs";

    /// <summary>For each <see cref="CacheKey.Target"/>, a link to the runs of its latest key.</summary>
    private string Latest => $"{Files.Top}/latest";

    /// <summary>
    /// Where a project keeps its results if its user has no cache, and where the first release kept them.
    /// </summary>
    public static string InProject(IDisk disk) => $"{disk.StoreFolder}/cache";

    /// <returns>The key's runs, newest first; none if their file is damaged.</returns>
    public List<CachedRun> ReadRuns(Digest key)
    {
        var path = $"{Runs}/{key}";
        try
        {
            if (!disk.Has(path))
                return [];
            if (disk.ReadAll(path, RunCodec.Limit) is { } bytes && RunCodec.Decode(key, bytes) is { } runs)
                return runs;
            Files.HasDamage = true;
        }
        catch (IOException)
        {
            // Another build has just replaced it, or it is another user's.
        }

        return [];
    }

    /// <summary>Replaces a key's runs. If there are too many, those longest unused are dropped.</summary>
    public void WriteRuns(Digest key, IEnumerable<CachedRun> runs)
    {
        var kept = runs.OrderByDescending(run => run.UsedAt)
            .Take(RunCodec.MostRuns)
            .OrderByDescending(run => run.MadeAt)
            .ToList();
        if (kept is [])
            Files.Remove($"{Runs}/{key}");
        else
            Files.Write($"{Runs}/{key}", RunCodec.Encode(key, kept));
    }

    /// <summary>Adds runs from another cache. Of two that answer the same look-up, the newer stays.</summary>
    /// <returns>How many were taken.</returns>
    public int AddRuns(Digest key, IEnumerable<CachedRun> arriving, Digest project)
    {
        var (runs, taken) = (ReadRuns(key), 0);
        foreach (var run in arriving)
        {
            if (
                runs.FindIndex(other => other.AnswersSameLookup(run) && other.MadeAt >= run.MadeAt)
                is >= 0
                    and var newer
            )
            {
                runs[newer] = runs[newer].UsedBy(project);
                continue;
            }

            runs.RemoveAll(run.AnswersSameLookup);
            runs.Add(run.AsImported(Counter.Total.Turnover, project));
            taken++;
        }

        WriteRuns(key, runs);
        return taken;
    }

    /// <returns>The newest run that was stored for a target, under any key; null if there is none.</returns>
    public CachedRun? LatestFor(Digest target) =>
        KeyAt($"{Latest}/{target}") is { } key ? ReadRuns(key).FirstOrDefault() : null;

    public void NoteLatest(Digest target, Digest key)
    {
        if (KeyAt($"{Latest}/{target}") == key)
            return;
        Files.Put(draft =>
        {
            disk.CreateLink(draft, $"../runs/{key}");
            return $"{Latest}/{target}";
        });
    }

    public void RemoveBrokenLinks()
    {
        foreach (var path in disk.List(Latest).Select(entry => $"{Latest}/{entry.Name}"))
        {
            if (disk.Stat(path, followLink: true).Kind == FileKind.Absent)
                disk.Delete(path);
        }
    }

    private Digest? KeyAt(string link) => disk.ReadLink(link) is { } text ? Digest.Parse(Paths.NameOf(text)) : null;
}
