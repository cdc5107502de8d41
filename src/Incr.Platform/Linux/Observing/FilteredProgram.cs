namespace Incr.Platform.Linux.Observing;

/// <summary>
/// One program's use of a <see cref="FilteredThread"/>. Making a thread and its filter takes a third as long as running
/// <c>cp</c>, so a thread is kept for as long as its programs start no other process.
/// </summary>
internal sealed class FilteredProgram : IObservedProgram
{
    private static readonly ConcurrentDictionary<FilterKind, ConcurrentStack<FilteredThread>> Idle = [];

    /// <summary>
    /// The programs that have started another, as shells and compilers do. They get a thread of their own in any case,
    /// and so need not be stopped at each fork.
    /// </summary>
    private static readonly ConcurrentDictionary<string, bool> Forking = [];

    private readonly string program;
    private readonly CallDecoder decoder;
    private readonly FilteredThread thread;
    private bool? hasLeftProcess;

    /// <exception cref="FilterException">The filter could not be installed.</exception>
    public FilteredProgram(string program, CallDecoder decoder)
    {
        var kind = new FilterKind(decoder.WatchesInput, SeesForks: !Forking.ContainsKey(program));
        (this.program, this.decoder) = (program, decoder);
        thread = Idle.GetValueOrDefault(kind) is { } idle && idle.TryPop(out var kept) ? kept : new(kind);
        thread.Listener.Decoder = decoder;
    }

    public Listener Listener => thread.Listener;

    private bool WasAlone => thread.Kind.SeesForks && !decoder.HasForked;

    public (int Process, int Errno) Start(Spawn spawn) => thread.Start(spawn);

    public bool? HasLeftProcess() => hasLeftProcess ??= !WasAlone && thread.End();

    /// <summary>Keeps the thread for another program if it can, and hands any daemon's listener over.</summary>
    public void Dispose()
    {
        Listener.Decoder = null;
        decoder.Guard.ReleaseAll();
        if (decoder.HasForked)
            Forking[program] = true;

        // Without that answer, an exception may have cut the wait for the program short.
        if (WasAlone && hasLeftProcess is not null)
        {
            Idle.GetOrAdd(thread.Kind, _ => []).Push(thread);
            return;
        }

        if (hasLeftProcess ?? thread.End())
            DaemonKeeper.HandOver(Listener);
        thread.Dispose();
    }
}
