namespace Incr.Ninja;

/// <summary>A manifest with the facts of its files, and the logs that go with it.</summary>
internal sealed record LoadedManifest(NinjaManifest Manifest, Fact[] Files, NinjaLogs Logs);

/// <summary>Reads a build's manifest and logs. A watch keeps them between rounds, while their files are unchanged.</summary>
internal sealed class ManifestLoader(NinjaRequest request, Senses senses, Diagnostics diagnostics)
{
    /// <summary>In bytes. The logs of a shorter manifest are read sooner than a thread is started.</summary>
    private const int LongManifest = 100_000;

    public LoadedManifest? Last { get; private set; }

    /// <summary>Has the step rest on the manifest's files.</summary>
    public LoadedManifest Load(Step step)
    {
        if (Last is not null && senses.World.AllHold(Last.Files))
            Array.ForEach(Last.Files, file => step.RestOn(file));
        else
            Last = Read(step);
        Last.Logs.Refresh();
        return Last;
    }

    private LoadedManifest Read(Step step)
    {
        // Hardly any manifest has a 'builddir', so the logs are read from their usual place meanwhile.
        var (files, logs) = (new List<Fact>(), Last?.Logs ?? new(senses.Disk, folder: ""));
        var isLong = senses.Disk.Stat(request.File, followLink: true).Size > LongManifest;
        var reader = isLong ? new Thread(() => FileErrors.Try(logs.Refresh)) : null;
        reader?.Start();
        try
        {
            var manifest = NinjaProject.Read(senses.Disk, request, diagnostics.Warn, beforeReading: Observe);
            var folder = manifest.BuildFolder;
            return new(manifest, [.. files], logs.Folder == folder ? logs : new(senses.Disk, folder));
        }
        finally
        {
            reader?.Join();
        }

        // A file is hashed before it is read, so that an edit in between shows as a change in the next build.
        void Observe(string path)
        {
            var isFolder = senses.Disk.Stat(path, followLink: true).Kind == FileKind.Folder;
            files.Add(step.Observe(isFolder ? senses.Presence[path] : senses.Files[senses.Locations.Tidy(path)]));
        }
    }
}
