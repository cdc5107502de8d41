namespace Incr.Remote.Caching;

/// <summary>
/// A shared cache in a folder, laid out as a plain web server would have it. Each file is written under another name
/// and renamed, so any number of builds may use it at once.
/// </summary>
internal sealed class FolderStore(IDisk disk, string folder) : ISharedStore
{
    public string Name => folder;

    public bool IsMissing(CancellationToken cancel) =>
        OnOwnThread(() => disk.Stat(folder, followLink: true).Kind == FileKind.Absent, cancel);

    public bool TryRead(BlobId blob, ByteSink sink, CancellationToken cancel) =>
        OnOwnThread(() =>
        {
            using var file = OpenIfThere($"cas/{blob.Hash}");
            var buffer = new byte[Math.Min(blob.Size + 1, 256 << 10)];
            for (int length; (length = file?.Read(buffer) ?? 0) > 0 && !cancel.IsCancellationRequested;)
                sink(buffer.AsSpan(0, length));
            return file is not null;
        }, cancel);

    public void Write(BlobId blob, Func<Stream> open, CancellationToken cancel) =>
        OnOwnThread(() => Put($"cas/{blob.Hash}", open), cancel);

    public LinkedBlob? Find(string key, CancellationToken cancel) =>
        OnOwnThread(() =>
        {
            using var file = OpenIfThere($"ac/{key}");
            if (file is null)
                return null;
            var bytes = file.Length <= ResultEnvelope.Limit ? new byte[file.Length] : throw ProtoMessages.Malformed();
            file.ReadExactly(bytes);
            return ResultEnvelope.Unwrap(bytes);
        }, cancel);

    public void Link(string key, LinkedBlob linked, CancellationToken cancel) =>
        OnOwnThread(() => Put($"ac/{key}", () => new MemoryStream(ResultEnvelope.Wrap(linked))), cancel);

    /// <summary>
    /// Runs work on its own thread, which is abandoned on cancelling: a network file system may hang.
    /// </summary>
    private static T OnOwnThread<T>(Func<T> work, CancellationToken cancel) =>
        Task
            .Factory.StartNew(work, cancel, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .WaitAsync(cancel)
            .GetAwaiter()
            .GetResult();

    private Stream? OpenIfThere(string name) =>
        disk.Stat($"{folder}/{name}", followLink: true).Kind == FileKind.File
            ? disk.OpenRead($"{folder}/{name}")
            : null;

    private bool Put(string name, Func<Stream> open)
    {
        using var from = open();
        disk.CreateFolders(Paths.FolderOf($"{folder}/{name}"));
        disk.WriteWhole($"{folder}/{name}", from.CopyTo);
        return true;
    }
}
