namespace Incr.Host.Storage;

/// <summary>A store that is empty and drops all writes, as for <c>--mtime</c>.</summary>
public sealed class NoStore : IStore, ILog
{
    public ILog Reductions => this;

    public ILog Keys => this;

    public ILog Outputs => this;

    public ILog CacheCounts => this;

    public bool IsLost => false;

    public bool Keeps => false;

    public bool IsOvergrown => false;

    public ReadOnlyMemory<byte>? Read(string name) => null;

    public IReadOnlyList<LogPart> ReadNew(bool onlyAtHand = false) => [];

    public bool TryLock(long slot) => true;

    public void Unlock(long slot) { }

    public void Write(string name, ReadOnlyMemory<byte> bytes) { }

    public void Append(ReadOnlySpan<byte> entries) { }

    public void Replace(ReadOnlySpan<byte> entries) { }

    public void Commit() { }

    public void ReportDamage() { }
}
