namespace Incr.Host.Network;

/// <summary>Identifies a blob, which is a file's content, in a shared cache or on a remote execution service.</summary>
/// <param name="Hash">The SHA-256 of the bytes, in lower-case hexadecimal.</param>
public readonly record struct BlobId(string Hash, long Size)
{
    public static BlobId Of(ReadOnlySpan<byte> bytes)
    {
        using var hasher = new BlobHashStream();
        hasher.Write(bytes);
        return hasher.Finish();
    }

    /// <summary>Check this for an id that a server sent, since the hash goes into paths and URLs.</summary>
    public bool IsWellFormed => Size >= 0 && Hash.Length == 64 && Hash.All(char.IsAsciiHexDigitLower);
}

/// <summary>The blob that a key leads to.</summary>
/// <param name="Bytes">Its content, if that comes with the key. It has been checked against the hash.</param>
public sealed record LinkedBlob(BlobId Blob, byte[]? Bytes);

public delegate void ByteSink(ReadOnlySpan<byte> bytes);

/// <summary>Opens shared caches and remote execution services. Opening makes no request yet.</summary>
public interface INetwork
{
    /// <param name="address">A URL, or a folder.</param>
    /// <param name="project">The folder that a relative address starts from.</param>
    /// <exception cref="BuildException">The address is neither a URL nor a folder.</exception>
    ISharedStore OpenStore(string address, string project);

    /// <returns>Null if the user has named no service.</returns>
    IExecutionService? OpenExecutionService();
}

/// <summary>
/// A server or folder that holds blobs. It is safe on any thread, and not trusted: the caller checks each blob's hash.
/// A request throws <see cref="IOException"/> with the cause if it fails, and <see cref="InvalidDataException"/> if the
/// answer makes no sense.
/// </summary>
public interface IBlobSource
{
    /// <summary>Its address, with no credentials.</summary>
    string Name { get; }

    /// <returns>False if the source does not have the blob.</returns>
    bool TryRead(BlobId blob, ByteSink sink, CancellationToken cancel);
}

/// <summary>A shared cache: blobs, and keys that each lead to one.</summary>
public interface ISharedStore : IBlobSource
{
    /// <summary>Whether it is a folder that is not there, as after a typing error or without its mount.</summary>
    bool IsMissing(CancellationToken cancel) => false;

    void Write(BlobId blob, Func<Stream> open, CancellationToken cancel);

    /// <param name="key">A SHA-256 in hexadecimal.</param>
    LinkedBlob? Find(string key, CancellationToken cancel);

    /// <summary>Makes a key lead to a blob. Write the blob first, since some servers check that it exists.</summary>
    void Link(string key, LinkedBlob linked, CancellationToken cancel);
}

/// <summary>A service that runs commands.</summary>
public interface IExecutionService : IBlobSource
{
    /// <param name="count">Called with the number of bytes of each upload.</param>
    RemoteResult Run(RemoteAction action, Action<long> count, CancellationToken cancel);
}

/// <summary>A file, link or folder, by its path from the root of an action.</summary>
public sealed record RemoteFile(
    string Path,
    FileKind Kind,
    BlobId Blob = default,
    bool IsExecutable = false,
    string Link = ""
);

/// <summary>A command for a remote execution service, with all that it needs.</summary>
/// <param name="Arguments">The command, which runs in the action's root folder.</param>
/// <param name="Environment">The command's whole environment.</param>
/// <param name="Inputs">Every file that the root folder is to hold.</param>
/// <param name="Outputs">The paths to bring back.</param>
/// <param name="Open">Gives the content of an input, by its path.</param>
public sealed record RemoteAction(
    string[] Arguments,
    IReadOnlyDictionary<string, string> Environment,
    IReadOnlyCollection<RemoteFile> Inputs,
    IReadOnlyCollection<string> Outputs,
    Func<string, Stream> Open
)
{
    /// <summary>Whether the service may answer with an earlier result, and keep this one.</summary>
    public required bool IsCached { get; init; }

    public required TimeSpan? Timeout { get; init; }

    /// <summary>Outputs that are known to be folders, since a service before version 2.1 has to be told.</summary>
    public required IReadOnlyCollection<string> Folders { get; init; }
}

/// <param name="Outputs">A folder comes before what it holds.</param>
/// <param name="Printed">Standard output, and then standard error.</param>
public sealed record RemoteResult(int ExitCode, List<RemoteFile> Outputs, CommandOutput.Piece[] Printed);
