namespace Incr.Engine.Caches;

/// <summary>Named bytes that outlast a build. A blob may be evicted, but is never returned damaged.</summary>
public interface IBlobs
{
    /// <param name="name">Lower-case letters, digits and hyphens.</param>
    /// <returns>Null if there is no such blob. The bytes are valid until the store is committed.</returns>
    ReadOnlyMemory<byte>? Read(string name);

    /// <summary>As <see cref="Read"/>, but the bytes are valid until the store is closed.</summary>
    ReadOnlyMemory<byte>? ReadToKeep(string name) => Read(name);

    /// <summary>Stores a blob. The bytes are not copied, so they must not change afterwards.</summary>
    void Write(string name, ReadOnlyMemory<byte> bytes);
}
