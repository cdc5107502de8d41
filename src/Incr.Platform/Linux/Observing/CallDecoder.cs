namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Decodes the system calls of one program and its children, and reports them to an observer. Each is seen before the
/// kernel makes it, while its caller waits, so its result is never known.
/// </summary>
/// <param name="folder">The working folder in which the program starts.</param>
/// <param name="input">Null unless the program inherits incr's standard input.</param>
internal sealed unsafe class CallDecoder(string folder, IObserver observer, StandardInput? input)
{
    private readonly SocketCalls sockets = new();

    /// <summary>
    /// Whether a working folder may differ from the first. While it is false, no process is asked for its own, which
    /// would double a call's cost.
    /// </summary>
    private bool mayHaveMoved;

    /// <summary>The real path of the working folder when the program started.</summary>
    private string? firstFolder;

    private bool hasReadInput;

    /// <summary>Whether the first <c>execve</c> has been seen. The calls before it are incr's own.</summary>
    public bool HasStarted { get; set; }

    /// <summary>Whether the program may have started another. Only some filters show that.</summary>
    public bool HasForked { get; private set; }

    /// <summary>The address from which a signal's handler was last set.</summary>
    public ulong LastSigaction { get; private set; }

    public bool WatchesInput => input is not null;

    /// <summary>Gives the descriptor by which a process hands its build over; null if builds are not taken.</summary>
    public (string Path, Func<int, int?> Accept)? Handover { get; set; }

    public CommandThreads Threads { get; } = new();

    public SignalGuard Guard => field ??= new(Threads);

    /// <param name="listener">Null if the caller is traced, and so cannot be interrupted while it waits.</param>
    public CallAnswer Decode(in Notification call, Listener? listener)
    {
        try
        {
            return Report(call, listener);
        }
        catch (RefusedCallException)
        {
            return new(ENOSPC);
        }
    }

    private CallAnswer Report(in Notification call, Listener? listener)
    {
        var caller = new Caller(call.Thread, observer);
        var known = Filter.IsForeign(call.Architecture, call.Number)
            ? null
            : SystemCall.Here.GetValueOrDefault(call.Number);
        if (known?.Paths is [{ Access: Access.Runs }])
            return new(ReportExec(caller, known, call.Arguments));

        switch (known?.Role)
        {
            case var _ when !HasStarted || call.Number < 0:
                break;
            case null:
                observer.Missed("runs a 32-bit program");
                HasForked = true;
                break;
            case Role.Forks:
                HasForked = true;
                break;
            case Role.ReadsInput:
                ReportInput(caller);
                break;
            case Role.ChangesView:
                observer.Missed("changes its root, its mounts or its namespace");
                break;
            case Role.HandlesSignal:
                LastSigaction = call.InstructionPointer;
                Guard.BeforeHandler(caller, call, listener!);
                break;
            case Role.ArmsTimer:
                Guard.BeforeTimer(call.Thread);
                break;
            case Role.Debugs:
                Guard.BeforeDebugging((int)call.Arguments[0] == Tracer.TraceMe ? call.Thread : (int)call.Arguments[1]);
                break;
            case Role.SendsSignal:
                ReportSignal(caller, known, call.Arguments);
                break;
            case Role.Binds or Role.Listens or Role.Connects or Role.Sends:
                if (sockets.PeerOf(caller, known, call.Arguments) is { } peer)
                    observer.Made(Contact.Socket, peer, Threads.ProgramOf(caller));
                break;
            default:
                Guard.CheckInheritedHandler(caller);
                foreach (var argument in known.Paths)
                {
                    if (PathOf(caller, call.Arguments, argument) is not { } path)
                        continue;
                    if (Handover is var (channel, accept) && path == channel)
                        return new(Descriptor: accept(call.Thread));
                    ReportPath(caller, known, call.Arguments, argument.Access, path);
                }

                break;
        }

        return default;
    }

    private static Access OfOpen(nint flags)
    {
        var unfollowed = Has(IsArm64 ? 0x8000 : 0x20000) ? Access.Unfollowed : Access.None;
        if (Has(O_PATH))
            return Access.Stats | unfollowed;

        // A shell's '*/*.c' tries to open each file as a folder, which reads none.
        if (Has(IsArm64 ? 0x4000 : 0x10000))
            return Access.Tests | unfollowed;
        if (Has(O_CREAT) && Has(O_EXCL))
            return Access.Creates | Access.Unfollowed;
        var use =
            Has(O_TRUNC) ? Access.Writes | Access.Drops
            : Has(O_WRONLY) ? Access.Writes
            : Has(O_RDWR) ? Access.Reads | Access.Writes
            : Access.Reads;
        var appends = Has(O_APPEND) ? Access.Appends : Access.None;
        return use | unfollowed | appends | (Has(O_CREAT) ? Access.Creates : Access.None);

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

    private void ReportPath(Caller caller, SystemCall call, ReadOnlySpan<nint> arguments, Access usual, string path)
    {
        var access = WithFlags(usual, call, caller, arguments);
        observer.Saw(access, path, Threads.ProgramOf(caller));

        // Shells open the terminal without blocking as they start, only to find out whether there is one.
        var isProbe = call.Flags.Set == FlagSet.Open && (arguments[call.Flags.Argument] & O_NONBLOCK) != 0;
        var isOpened = (access & (Access.Reads | Access.Writes)) != 0;
        if (path == "/dev/tty" && isOpened && !(isProbe && Threads.IsShell(caller)))
            observer.Made(Contact.Terminal, program: Threads.ProgramOf(caller));
        if (access.HasFlag(Access.Reads) && StandardInput.IsNamedBy(path, caller.Thread))
            ReportInput(caller);

        // The working folder also moves when a folder above it is renamed, or a link that led there is removed.
        mayHaveMoved |=
            (access & (Access.Enters | Access.MovesFrom)) != 0
            || (access.HasFlag(Access.Drops) && Paths.Within(path, folder) is not null);
    }

    /// <returns>The error that the call is to fail with, or zero to let it go on.</returns>
    private int ReportExec(Caller caller, SystemCall call, ReadOnlySpan<nint> arguments)
    {
        // The first caller is still a copy of incr, which is none of the command's programs.
        var program = HasStarted ? Threads.ProgramOf(caller) : "";
        HasStarted = true;
        Threads.NoteExec(caller.Thread);

        // Another command may rename the working folder. Asking once for each program costs little.
        if (!mayHaveMoved && caller.Follow("cwd") is var real)
            mayHaveMoved = real != (firstFolder ??= real);

        var argument = call.Paths[0];
        if (PathOf(caller, arguments, argument) is not { } path)
            return 0;
        observer.Saw(WithFlags(argument.Access, call, caller, arguments), path, program);
        var vector = arguments[argument.Path!.Value + 1];
        observer.Starts(path, ReadArguments);

        // These programs resolve their operands through calls that the filter lets by.
        if (Paths.NameOf(path) is "readlink" or "realpath")
        {
            var start = caller.Follow("cwd") ?? folder;
            foreach (var operand in ReadArguments().Where(word => word is [not '-', ..]))
                observer.Saw(Access.Tests, Paths.Join(start, operand), program);
        }

        Guard.BeforeExec(caller.Thread, path);
        if (!Privileges.AreLostByObserving || !Privileges.AreGained(path, caller.Thread))
            return 0;
        observer.Made(Contact.PrivilegedProgram, path, program);
        return EPERM;

        List<string> ReadArguments() => caller.TextsAt(vector) is [_, .. var rest] ? rest : [];
    }

    private void ReportInput(Caller caller)
    {
        if (hasReadInput || input?.IsInheritedBy(caller.Thread) != true)
            return;
        hasReadInput = true;
        observer.Made(Contact.StandardInput, program: Threads.ProgramOf(caller));
    }

    private void ReportSignal(Caller caller, SystemCall call, ReadOnlySpan<nint> arguments)
    {
        var program = Threads.ProgramOf(caller);
        var target = SignalTarget.Of(caller.Thread, call, arguments);
        if (!Threads.Claim(target.Id))
            observer.Made(Contact.OtherProcess, program: program);
        Guard.BeforeSignal(caller.Thread, target, (int)arguments[call.Signal.Argument]);
    }

    /// <returns>Null if the call is going to fail, or means a file that was seen when it was opened.</returns>
    private string? PathOf(Caller caller, ReadOnlySpan<nint> arguments, PathArgument argument)
    {
        var spelled = argument.Path is { } text ? caller.TextAt(arguments[text]) : "";
        if (spelled is null || (spelled == "" && argument is { Path: not null, Access: not Access.Runs }))
            return null;

        var descriptor = argument.Folder is { } index ? (int)arguments[index] : AT_FDCWD;
        var start =
            spelled.StartsWith('/') ? "/"
            : descriptor != AT_FDCWD ? caller.Follow($"fd/{descriptor}")
            : mayHaveMoved ? caller.Follow("cwd")
            : folder;
        return start is null ? null : ThroughProc(caller, Paths.Join(start, spelled));
    }

    /// <summary>
    /// Resolves the links in <c>/proc/self</c> for the caller, since in incr they would lead to incr's folders.
    /// </summary>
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

/// <summary>What becomes of an observed call. By default it goes on.</summary>
/// <param name="Errno">The error that it fails with.</param>
/// <param name="Descriptor">One of incr's, which is moved to the caller as the call's result.</param>
internal readonly record struct CallAnswer(int Errno = 0, int? Descriptor = null);
