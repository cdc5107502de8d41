using static Incr.Platform.Libc;

namespace Incr.Platform;

/// <summary>Turns the system calls of one program and its children into accesses to absolute paths.</summary>
/// <param name="folder">Where the program starts.</param>
/// <param name="observer">Is told of each.</param>
internal sealed unsafe class CallDecoder(string folder, IObserver observer)
{
    private static readonly string[] Shells = ["sh", "dash", "ash", "busybox", "ksh", "ksh93", "mksh", "zsh"];

    /// <summary>Until then no process need be asked for its working folder, which would double a call's cost.</summary>
    private bool mayHaveMoved;

    /// <summary>Until the first <c>execve</c>, the calls are incr's own.</summary>
    public bool HasStarted { get; set; }

    public void Decode(in Notification call, Listener listener)
    {
        var caller = new Caller(call.Thread, observer);
        var known = Filter.IsForeign(call.Architecture, call.Number)
            ? null
            : SystemCall.Here.GetValueOrDefault(call.Number);
        HasStarted |= known?.Paths is [{ Access: Access.Runs }];
        switch (known?.Role)
        {
            case var _ when !HasStarted || call.Number < 0:
                break;
            case null:
                observer.Missed("runs a 32-bit program");
                break;
            case Role.ChangesView:
                observer.Missed("changes its root, its mounts or its namespace");
                break;
            case Role.HandlesSignal:
                RestartAfterHandler(caller, call, listener);
                break;
            default:
                foreach (var argument in known.Paths)
                    Report(caller, call.Arguments, argument, WithFlags(argument.Access, known, caller, call.Arguments));
                break;
        }
    }

    /// <summary>
    /// A call that waits for the listener can be interrupted, as <c>stat</c> otherwise never is. dash handles SIGCHLD
    /// without SA_RESTART, and beside background jobs <c>test -f</c> was false in 27 of 12,000 tries.
    /// Only shells get the flag, since Perl and Python would then put off their handlers for as long as a read blocks.
    /// </summary>
    private static void RestartAfterHandler(Caller caller, in Notification call, Listener listener)
    {
        const nint SIG_IGN = 1,
            SA_RESTART = 0x1000_0000;

        var (handlerAt, flagsAt) = (call.Arguments[1], call.Arguments[1] + sizeof(nint));
        if (
            caller.WordAt(handlerAt) is not (null or SIG_DFL or SIG_IGN)
            && caller.WordAt(flagsAt) is { } flags
            && (flags & SA_RESTART) == 0
            && Shells.Contains(Paths.NameOf(caller.Follow("exe") ?? ""))
            && listener.IsWaiting(call.Id)
        )
        {
            caller.Write(flagsAt, flags | SA_RESTART);
        }
    }

    private static Access OfOpen(nint flags)
    {
        var unfollowed = Has(SystemCall.IsArm64 ? 0x8000 : 0x20000) ? Access.Unfollowed : Access.None;
        if (Has(O_PATH))
            return Access.Stats | unfollowed;
        if (Has(O_CREAT) && Has(O_EXCL))
            return Access.Creates | Access.Unfollowed;
        return unfollowed
            | (Has(O_APPEND) ? Access.Appends : Access.None)
            | (Has(O_CREAT) ? Access.Creates : Access.None)
            | (
                Has(O_TRUNC) ? Access.Writes | Access.Drops
                : Has(O_WRONLY) ? Access.Writes
                : Has(O_RDWR) ? Access.Reads | Access.Writes
                : Access.Reads
            );

        bool Has(int flag) => (flags & flag) != 0;
    }

    private Access WithFlags(Access access, SystemCall call, Caller caller, ReadOnlySpan<nint> arguments)
    {
        const int AT_SYMLINK_FOLLOW = 0x400,
            RENAME_EXCHANGE = 2,
            RESOLVE_IN_ROOT = 0x10,
            ResolveOffset = 16;

        var flags = arguments[call.Flags.Argument];
        if (call.Flags.Set == FlagSet.OpenHow && (caller.WordAt(flags + ResolveOffset) & RESOLVE_IN_ROOT) > 0)
            observer.Missed("opens files under a root of its own");
        return call.Flags.Set switch
        {
            FlagSet.Open => OfOpen(flags),
            FlagSet.OpenHow => OfOpen(caller.WordAt(flags) ?? 0),
            FlagSet.At when (flags & AT_SYMLINK_NOFOLLOW) != 0 => access | Access.Unfollowed,
            FlagSet.Link when (flags & AT_SYMLINK_FOLLOW) != 0 && access.HasFlag(Access.Reads) => access
                & ~Access.Unfollowed,
            FlagSet.Rename when (flags & RENAME_EXCHANGE) != 0 => access | Access.MovesFrom | Access.MovesTo,
            _ => access,
        };
    }

    private void Report(Caller caller, ReadOnlySpan<nint> arguments, PathArgument argument, Access access)
    {
        // An empty path is an error, or means a file that was seen when it was opened.
        var spelled = argument.Path is { } text ? caller.TextAt(arguments[text]) : "";
        if (spelled is null || (spelled == "" && argument.Path is not null && !access.HasFlag(Access.Runs)))
            return;

        var descriptor = argument.Folder is { } index ? (int)arguments[index] : AT_FDCWD;
        var start =
            spelled.StartsWith('/') ? "/"
            : descriptor != AT_FDCWD ? caller.Follow($"fd/{descriptor}")
            : mayHaveMoved ? caller.Follow("cwd")
            : folder;
        if (start is not null && ThroughProc(caller, Paths.Join(start, spelled)) is { } path)
            observer.Saw(access, path);

        if (access.HasFlag(Access.Runs) && Paths.NameOf(spelled) is "readlink" or "realpath")
            ReportResolved(caller, words: arguments[argument.Path!.Value + 1]);

        // The working folder also moves when a folder above it is renamed.
        mayHaveMoved |= (access & (Access.Enters | Access.MovesFrom)) != 0;
    }

    /// <summary>These programs resolve their operands through calls that the filter lets by.</summary>
    private void ReportResolved(Caller caller, nint words)
    {
        var start = caller.Follow("cwd") ?? folder;
        for (var at = words + sizeof(nint); caller.WordAt(at) is { } word and not 0; at += sizeof(nint))
        {
            if (caller.TextAt(word) is [not '-', ..] operand)
                observer.Saw(Access.Tests, Paths.Join(start, operand));
        }
    }

    /// <summary>The links in <c>/proc/self</c> would lead incr to its own folders.</summary>
    private static string? ThroughProc(Caller caller, string path)
    {
        var own =
            path.StartsWith("/dev/fd/", StringComparison.Ordinal) ? path["/dev/".Length..]
            : Paths.Within("/proc/self/", path) ?? Paths.Within("/proc/thread-self/", path);
        return own?.Split('/') switch
        {
            ["cwd" or "root", _, ..] parts => Beneath(parts[0], parts[1..]),
            ["fd", var number, _, ..] parts => Beneath($"fd/{number}", parts[2..]),
            _ => path,
        };

        string? Beneath(string link, string[] rest) =>
            caller.Follow(link) is { } start ? Paths.Join(start, string.Join('/', rest).TrimStart('/')) : null;
    }
}
