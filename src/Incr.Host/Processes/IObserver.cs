namespace Incr.Host.Processes;

/// <summary>
/// Is told of each file operation that a command or its children are about to make. The process waits meanwhile, so the
/// disk shows what it is going to find; whether the operation succeeds is never told. The methods are called one at
/// a time, and only while the command runs.
/// </summary>
public interface IObserver
{
    /// <param name="path">Absolute, and otherwise as it was spelled.</param>
    /// <param name="program">
    /// The real path of the executable that makes the call, which for a script is its interpreter; empty if unknown.
    /// </param>
    void Saw(Access access, string path, string program = "");

    /// <summary>Called after <see cref="Saw"/> for each attempt to run a program, with the same path.</summary>
    /// <param name="arguments">Reads the arguments after the program's name. Call it at once or not at all.</param>
    void Starts(string path, Func<IReadOnlyList<string>> arguments);

    /// <summary>Called when the command deals with something other than a file.</summary>
    /// <param name="detail">Empty unless the member of <see cref="Contact"/> describes one.</param>
    void Made(Contact contact, string detail = "", string program = "");

    /// <summary>Called when some of what the command does cannot be observed.</summary>
    /// <param name="cause">Completes "the command ...".</param>
    void Missed(string cause);
}

/// <summary>Thrown by <see cref="IObserver.Saw"/> to have the call fail instead of happening.</summary>
public sealed class RefusedCallException(string message) : IOException(message);

/// <summary>A way in which a command deals with the world other than through files.</summary>
public enum Contact
{
    /// <summary>
    /// It connects to, sends to or listens on a socket. The detail is a local socket's absolute path, and empty for
    /// any other address.
    /// </summary>
    Socket,

    /// <summary>It reads the standard input that incr itself was given.</summary>
    StandardInput,

    /// <summary>It opens the controlling terminal in order to use it.</summary>
    Terminal,

    /// <summary>It sends a signal to a process that it has not started.</summary>
    OtherProcess,

    /// <summary>One of its processes is still running when it ends.</summary>
    ProcessLeft,

    /// <summary>
    /// It tried to run a program that gains privileges, as a set-user one does. That is impossible under observation,
    /// so the attempt has been made to fail. The detail is the program's path.
    /// </summary>
    PrivilegedProgram,
}

/// <summary>What a system call would do to a path.</summary>
[Flags]
public enum Access
{
    None = 0,

    /// <summary>Learns what kind of thing is there, if any.</summary>
    Tests = 1,

    /// <summary>Learns its size and times too.</summary>
    Stats = 1 << 1,

    Reads = 1 << 2,
    Runs = 1 << 3,
    Lists = 1 << 4,

    /// <summary>Makes it the working folder.</summary>
    Enters = 1 << 5,

    /// <summary>Opens an existing file for writing.</summary>
    Writes = 1 << 6,

    /// <summary>Creates the file, if it does not exist.</summary>
    Creates = 1 << 7,

    /// <summary>Discards the old content: by removing, truncating or replacing the file.</summary>
    Drops = 1 << 8,

    /// <summary>Renames it to another path.</summary>
    MovesFrom = 1 << 9,

    /// <summary>Renames something else, perhaps a whole tree, to this path.</summary>
    MovesTo = 1 << 10,

    /// <summary>Changes its permissions, owner, times or number of links.</summary>
    Restamps = 1 << 11,

    /// <summary>If the last part of the path is a link, the link itself is meant.</summary>
    Unfollowed = 1 << 12,

    /// <summary>What it writes goes at the end.</summary>
    Appends = 1 << 13,

    Looks = Tests | Stats | Reads | Runs | Lists | Enters,
    TakesIn = Reads | Runs | MovesFrom,
    Brings = Creates | MovesTo,
    Changes = Writes | Creates | Drops | MovesFrom | MovesTo | Restamps,
}
