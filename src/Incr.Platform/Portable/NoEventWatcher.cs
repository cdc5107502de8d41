namespace Incr.Platform.Portable;

/// <summary>A watcher that gives no events and says why, so that every folder is polled.</summary>
internal sealed class NoEventWatcher : IWatcher
{
    private readonly ManualResetEventSlim alarm = new();
    private readonly Interruption interruption;
    private readonly string cause;

    public NoEventWatcher(Interruption interruption, string cause)
    {
        (this.interruption, this.cause) = (interruption, cause);
        interruption.Requested += alarm.Set;
    }

    public bool Watch(string folder, out string? doubt)
    {
        doubt = cause;
        return Directory.Exists(folder);
    }

    public void Unwatch(string folder) { }

    public List<FolderEvent> Take() => [];

    public bool Wait(TimeSpan patience)
    {
        if (!interruption.IsRequested)
            alarm.Wait(patience);
        return false;
    }

    public void Dispose()
    {
        interruption.Requested -= alarm.Set;
        alarm.Dispose();
    }
}
