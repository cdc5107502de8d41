namespace Incr.Platform.Linux.Observing;

/// <summary>One program whose system calls go to a <see cref="CallDecoder"/>, by a filter or by tracing.</summary>
internal interface IObservedProgram : IDisposable
{
    /// <summary>Where its calls wait for whoever runs it; null if another thread sees to them.</summary>
    Listener? Listener { get; }

    /// <inheritdoc cref="Spawn.Start"/>
    (int Process, int Errno) Start(Spawn spawn);

    /// <summary>
    /// Whether the program left a process running. Call it once the program has ended. The calls that its other
    /// processes make during the wait are still decoded.
    /// </summary>
    /// <returns>Null if it was not observed to its end.</returns>
    bool? HasLeftProcess();
}
