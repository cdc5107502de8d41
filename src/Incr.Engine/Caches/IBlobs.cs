namespace Incr.Engine.Caches;

/// <summary>Named bytes that outlast a build. Any may be gone next time, but none comes back changed.</summary>
public interface IBlobs
{
    /// <param name="name">Of small letters, digits and hyphens.</param>
    /// <returns>Good until the store is committed.</returns>
    ReadOnlyMemory<byte>? Read(string name);

    /// <summary>The bytes must not change afterwards.</summary>
    void Write(string name, ReadOnlyMemory<byte> bytes);
}
