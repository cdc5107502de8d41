namespace Incr.Host.Network;

/// <summary>Names some bytes wherever they are.</summary>
/// <param name="Hash">Their SHA-256, in lower-case hexadecimal.</param>
/// <param name="Size">Their number.</param>
public readonly record struct BlobId(string Hash, long Size)
{
    public static BlobId Of(ReadOnlySpan<byte> bytes) =>
        new(Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(bytes)), bytes.Length);

    /// <summary>One from elsewhere goes into paths and addresses.</summary>
    public bool IsWellFormed => Size >= 0 && Hash.Length == 64 && Hash.All(char.IsAsciiHexDigitLower);
}

public delegate void ByteSink(ReadOnlySpan<byte> bytes);

/// <summary>The way to other machines. Opening something makes no request yet.</summary>
public interface INetwork
{
    /// <param name="address">A URL, or a folder.</param>
    /// <param name="project">What a folder is seen from.</param>
    /// <exception cref="BuildException">It is neither.</exception>
    ISharedStore OpenStore(string address, string project);

    /// <returns>Null if none has been named.</returns>
    IExecutionService? OpenExecutionService();
}

/// <summary>
/// Somewhere that holds blobs. It is safe on any thread, and trusted with nothing: the caller checks what it gives. A
/// request throws <see cref="IOException"/> with the cause if it fails, and <see cref="InvalidDataException"/> if the
/// answer makes no sense.
/// </summary>
public interface IBlobSource
{
    /// <summary>Its address, with no credentials.</summary>
    string Name { get; }

    /// <returns>False if it is not there.</returns>
    bool TryRead(BlobId blob, ByteSink sink, CancellationToken cancel);
}

/// <summary>A shared cache: blobs, and keys that each lead to one.</summary>
public interface ISharedStore : IBlobSource
{
    void Write(BlobId blob, Func<Stream> open, CancellationToken cancel);

    /// <param name="key">Has the form of a SHA-256.</param>
    /// <param name="cancel">Ends the request.</param>
    BlobId? Find(string key, CancellationToken cancel);

    /// <summary>Write the blob first.</summary>
    void Link(string key, BlobId blob, CancellationToken cancel);
}

/// <summary>A service that runs commands.</summary>
public interface IExecutionService : IBlobSource
{
    /// <param name="action">What to run.</param>
    /// <param name="count">Told of the bytes that are sent.</param>
    /// <param name="cancel">Ends the wait.</param>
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

/// <param name="Arguments">They run in the root.</param>
/// <param name="Environment">All of it.</param>
/// <param name="Inputs">All that the root holds.</param>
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

    /// <summary>The rule's own.</summary>
    public required TimeSpan? Timeout { get; init; }

    /// <summary>Outputs that are known to be folders, since a service before version 2.1 has to be told.</summary>
    public required IReadOnlyCollection<string> Folders { get; init; }
}

/// <param name="ExitCode">The command's.</param>
/// <param name="Outputs">A folder comes before what it holds.</param>
/// <param name="Printed">Standard output, and then standard error.</param>
public sealed record RemoteResult(int ExitCode, List<RemoteFile> Outputs, CommandOutput.Piece[] Printed);
