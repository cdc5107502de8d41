namespace Incr.Platform.Linux.Observing;

/// <summary>Knows which programs gain privileges as they start, and whether observing prevents that.</summary>
internal static unsafe class Privileges
{
    private const int S_ISUID = 0x800,
        S_ISGID = 0x400,
        S_IXGRP = 0x8;
    private const int PR_GET_NO_NEW_PRIVS = 39;

    /// <summary>
    /// Whether observing keeps programs such as sudo from gaining privileges. A thread without CAP_SYS_ADMIN must set
    /// no_new_privs to install a filter. If incr already has that flag, its commands gain nothing unobserved either.
    /// </summary>
    public static bool AreLostByObserving { get; } = prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) != 1 && !IsAdministrator();

    /// <summary>Whether running a program changes the user, the group or the capabilities. See execve(2).</summary>
    /// <param name="program">An absolute path.</param>
    /// <param name="thread">The thread that runs the program; null for incr itself.</param>
    public static bool AreGained(string program, int? thread)
    {
        const int AT_EACCESS = 0x200;

        if (!TryStat(program, out var file) || (file.Mode & S_IFMT) != S_IFREG)
            return false;

        // Root gets every capability from any program.
        var changesIdentity =
            ((file.Mode & S_ISUID) != 0 && file.User != User())
            || ((file.Mode & (S_ISGID | S_IXGRP)) == (S_ISGID | S_IXGRP) && file.Group != Group())
            || (getxattr(program, "security.capability", null, 0) > 0 && User() != 0);
        return changesIdentity
            && faccessat(AT_FDCWD, program, X_OK, AT_EACCESS) == 0
            && !IsOnNosuidMount(program)
            && !IsScript(program);

        uint User() => EffectiveId(thread, "Uid") ?? geteuid();

        uint Group() => EffectiveId(thread, "Gid") ?? getegid();
    }

    private static uint? EffectiveId(int? thread, string field) =>
        thread is { } id && Processes.Field(id, "status", field) is [_, var effective, ..]
            ? uint.Parse(effective, CultureInfo.InvariantCulture)
            : null;

    private static bool IsAdministrator()
    {
        const int CAP_SYS_ADMIN = 21,
            Version3 = 0x2008_0522;

        // The effective set comes first. See capget(2).
        var header = stackalloc int[] { Version3, 0 };
        var sets = stackalloc int[6];
        return syscall(IsArm64 ? 90 : 125, (nint)header, (nint)sets) == 0 && (sets[0] & (1 << CAP_SYS_ADMIN)) != 0;
    }

    private static bool IsOnNosuidMount(string path)
    {
        const int FlagsOffset = 80,
            ST_NOSUID = 2;

        var status = stackalloc byte[OpaqueSize];
        return statfs(path, status) == 0 && (*(long*)(status + FlagsOffset) & ST_NOSUID) != 0;
    }

    /// <summary>Linux ignores the set-user bit and the capabilities of a script.</summary>
    private static bool IsScript(string path)
    {
        var start = stackalloc byte[2];
        var descriptor = openat(AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
        var isScript = read(descriptor, start, 2) == 2 && start[0] == '#' && start[1] == '!';
        close(descriptor);
        return isScript;
    }
}
