using System.Collections.Concurrent;

namespace Incr.Tests;

/// <summary>A shared cache and a farm in memory. Every address leads to it.</summary>
internal sealed class FakeServer : INetwork, ISharedStore, IExecutionService
{
    public string Name => "server";

    /// <summary>By their hashes.</summary>
    public ConcurrentDictionary<string, byte[]> Blobs { get; } = [];

    public ConcurrentDictionary<string, BlobId> Keys { get; } = [];

    /// <summary>The hashes that have been asked for.</summary>
    public ConcurrentQueue<string> Reads { get; } = [];

    public ConcurrentQueue<RemoteAction> Actions { get; } = [];

    /// <summary>Called before each request with whether it writes, so that a test can make it fail.</summary>
    public Action<bool> BeforeRequest { get; set; } = _ => { };

    /// <summary>Without one, there is no farm.</summary>
    public Func<RemoteAction, RemoteResult>? Worker { get; set; }

    public static string HashOf(string content) => BlobId.Of(ByteText.Encode(content)).Hash;

    public BlobId Put(string content)
    {
        var blob = BlobId.Of(ByteText.Encode(content));
        Blobs[blob.Hash] = ByteText.Encode(content);
        return blob;
    }

    public ISharedStore OpenStore(string address, string project) => this;

    public IExecutionService? OpenExecutionService() => Worker is null ? null : this;

    public bool TryRead(BlobId blob, ByteSink sink, CancellationToken cancel)
    {
        BeforeRequest(false);
        Reads.Enqueue(blob.Hash);
        if (Blobs.TryGetValue(blob.Hash, out var bytes))
            sink(bytes);
        return bytes is not null;
    }

    public void Write(BlobId blob, Func<Stream> open, CancellationToken cancel)
    {
        BeforeRequest(true);
        using var from = open();
        from.ReadExactly(Blobs[blob.Hash] = new byte[blob.Size]);
    }

    public LinkedBlob? Find(string key, CancellationToken cancel)
    {
        BeforeRequest(false);
        return Keys.TryGetValue(key, out var blob) ? new(blob, Bytes: null) : null;
    }

    public void Link(string key, LinkedBlob linked, CancellationToken cancel)
    {
        BeforeRequest(true);
        Keys[key] = linked.Blob;
    }

    public RemoteResult Run(RemoteAction action, Action<long> count, CancellationToken cancel)
    {
        BeforeRequest(false);
        Actions.Enqueue(action);
        return Worker!(action);
    }
}
