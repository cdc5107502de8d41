namespace Incr.Platform.Linux.Observing;

/// <summary>Finds out which of one command's calls on sockets can reach something outside the command.</summary>
internal sealed unsafe class SocketCalls
{
    private const int AF_UNSPEC = 0,
        AF_NETLINK = 16;

    /// <summary>The size of <c>struct sockaddr_storage</c>. The kernel refuses a longer address.</summary>
    private const int LongestAddress = 128;

    /// <summary>The local sockets that the command has bound: absolute paths, and abstract names after an @.</summary>
    private readonly HashSet<string> bound = [];

    /// <returns>The detail of a <see cref="Contact.Socket"/>, or null if the call is no such contact.</returns>
    public string? PeerOf(Caller caller, SystemCall call, ReadOnlySpan<nint> arguments)
    {
        if (call.Role == Role.Listens)
            return IsNetworkSocket(caller, (int)arguments[0]) ? "" : null;

        var address = AddressOf(caller, call, arguments);
        var family = FamilyOf(address);
        if (family != AF_UNIX)
            return family is AF_UNSPEC or AF_NETLINK || call.Role == Role.Binds ? null : "";
        if (LocalName(caller, address.AsSpan(sizeof(ushort))) is not { } name)
            return null;
        if (call.Role != Role.Binds)
            return bound.Contains(Comparable(name)) ? null : name.StartsWith('/') ? name : "";

        // A client may try to become the server, and connect to the one that is there when that fails.
        if (!IsTaken(name))
            bound.Add(Comparable(name));
        return null;
    }

    /// <returns>The call's socket address; empty if it has none, or is going to fail.</returns>
    public static byte[] AddressOf(Caller caller, SystemCall call, ReadOnlySpan<nint> arguments)
    {
        // A struct msghdr starts with the address and its length.
        var (address, length) = call.Address is { } index
            ? (arguments[index], (int)arguments[index + 1])
            : (caller.WordAt(arguments[1]) ?? 0, (int)(caller.WordAt(arguments[1] + sizeof(nint)) ?? 0));
        return address == 0 || length <= 0 ? [] : caller.BytesAt(address, Math.Min(length, LongestAddress)) ?? [];
    }

    public static int FamilyOf(byte[] address) =>
        MemoryMarshal.TryRead(address, out ushort family) ? family : AF_UNSPEC;

    private static string? LocalName(Caller caller, ReadOnlySpan<byte> name)
    {
        // An abstract name starts with a zero byte, and /proc/net/unix shows each zero byte as an @.
        if (name is [0, ..])
            return ByteText.Decode(name).Replace('\0', '@');
        var path = ByteText.Decode(name.IndexOf((byte)0) is >= 0 and var end ? name[..end] : name);
        return path == "" ? null : Paths.Join(path.StartsWith('/') ? "/" : caller.Follow("cwd") ?? "/", path);
    }

    private static string Comparable(string name) => name.StartsWith('/') ? Path.GetFullPath(name) : name;

    private static bool IsTaken(string name) =>
        name.StartsWith('/')
            ? IdentityOf(name, AT_SYMLINK_NOFOLLOW) is not null
            : Processes.Read("/proc/net/unix").Contains($" {name}\n", StringComparison.Ordinal);

    private static bool IsNetworkSocket(Caller caller, int descriptor)
    {
        const int LongestName = 32;

        var protocol = stackalloc byte[LongestName];
        var length = getxattr($"/proc/{caller.Thread}/fd/{descriptor}", "system.sockprotoname", protocol, LongestName);
        return length < 0 || !new ReadOnlySpan<byte>(protocol, (int)length).StartsWith("UNIX"u8);
    }
}
