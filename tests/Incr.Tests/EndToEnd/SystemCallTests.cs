namespace Incr.Tests.EndToEnd;

/// <summary>Each observed system call, against the kernel's headers and the running kernel.</summary>
public sealed class SystemCallTests
{
    /// <summary>Makes the calls that it is compiled with, with <c>d</c> open on the folder <c>dir</c>.</summary>
    private const string Caller = """
        #define _GNU_SOURCE
        #include <fcntl.h>
        #include <linux/openat2.h>
        #include <stdio.h>
        #include <string.h>
        #include <sys/stat.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        #define CALL(name, ...) syscall(SYS_##name, __VA_ARGS__)
        #define HOW(f) &(struct open_how){f, (f) & O_CREAT ? 0644 : 0}, sizeof(struct open_how)
        char b[4096], *none[] = {"x", 0};
        int main(void) { int d = open("dir", O_RDONLY); CALLS; }
        """;

    private const string Reads = "reads 'dir/a', which",
        Writes = "writes 'dir/new', which";

    [Theory]
    [InlineData("-D__ARCH_WANT_RENAMEAT -D__ARCH_WANT_NEW_STAT -D__ARCH_WANT_SYS_CLONE3", "asm-generic/unistd.h", true)]
    [InlineData("", "asm/unistd_64.h", false)]
    public async Task The_numbers_are_the_kernels(string flags, string header, bool isArm64)
    {
        // It is newer than the headers of some systems, and like all new calls has one number everywhere.
        var calls = SystemCall.All.Where(call => call is not { Name: "fchmodat2", X64: 452, Arm64: 452 }).ToList();
        using var project = new RealProject();
        project["numbers.c"] = $"#include <{header}>\n{string.Join(' ', calls.Select(call => $"__NR_{call.Name}"))}\n";

        var numbers = (await project.ExpectAsync($"cc -E -P {flags} numbers.c")).Output.Trim().Split(' ');

        Assert.Equal(
            calls.Select(call => (isArm64 ? call.Arm64 : call.X64)?.ToString(null, null) ?? $"__NR_{call.Name}"),
            numbers
        );
    }

    [Fact]
    public void The_manual_names_each()
    {
        var manual = File.ReadAllText(Path.Join(Scratch.Repository, "docs/observing.md"));
        Assert.All(SystemCall.All, call => Assert.Contains($"`{call.Name}`", manual));
    }

    [Theory]
    [InlineData("""CALL(open, "dir/link", O_RDONLY)""", Reads)]
    [InlineData("""CALL(openat, d, "link", O_RDONLY | O_NOFOLLOW); CALL(openat, d, "new", O_WRONLY)""", "")]
    [InlineData("""CALL(openat, d, "a", O_RDWR)""", Reads)]
    [InlineData("""CALL(openat, d, "a", O_WRONLY | O_TRUNC)""", "writes 'dir/a', which")]
    [InlineData("""CALL(openat2, d, "link", HOW(O_RDONLY))""", Reads)]
    [InlineData("""CALL(openat2, d, "new", HOW(O_WRONLY | O_CREAT))""", Writes)]
    [InlineData("""CALL(creat, "dir/new", 0644)""", Writes)]
    [InlineData("""CALL(truncate, "dir/a", 1)""", "writes 'dir/a', which")]
    [InlineData("""CALL(stat, "dir/link", b)""", Reads)]
    [InlineData("""CALL(lstat, "dir/link", b); CALL(statx, d, "link", AT_SYMLINK_NOFOLLOW, 0, b)""", "")]
    [InlineData("""CALL(newfstatat, d, "link", b, 0)""", Reads)]
    [InlineData("""CALL(newfstatat, d, "link", b, AT_SYMLINK_NOFOLLOW); CALL(faccessat2, d, "link", 0, 0x100)""", "")]
    [InlineData("""CALL(statx, d, "link", 0, 0, b)""", Reads)]
    [InlineData("""CALL(access, "dir/a", 0)""", Reads)]
    [InlineData("""CALL(faccessat, d, "a", 0)""", Reads)]
    [InlineData("""CALL(faccessat2, d, "link", 0, 0)""", Reads)]
    [InlineData("""CALL(readlink, "dir/a", b, 64)""", Reads)]
    [InlineData("""CALL(readlinkat, d, "a", b, 64)""", Reads)]
    [InlineData("""CALL(getdents, d, b, sizeof b)""", "reads 'dir/', which")]
    [InlineData("""CALL(getdents64, d, b, sizeof b)""", "reads 'dir/', which")]
    [InlineData("""CALL(execveat, d, "link", none, none + 1, 0)""", "reads 'dir/a', 'interpreter', which")]
    [InlineData("""CALL(execveat, openat(d, "a", O_PATH), "", none, none + 1, AT_EMPTY_PATH)""", "'interpreter'")]
    [InlineData("""CALL(chdir, "dir"); open("a", O_RDONLY)""", Reads)]
    [InlineData("""CALL(fchdir, d); open("/proc/self/cwd/a", O_RDONLY)""", Reads)]
    [InlineData("""sprintf(b, "/dev/fd/%d/a", d); open(b, O_RDONLY)""", Reads)]
    [InlineData("""sprintf(b, ".%300s/dir/a", ""); memset(b + 1, '/', 300); open(b, O_RDONLY)""", Reads)]
    [InlineData("""CALL(mknod, "dir/new", S_IFREG | 0644, 0)""", Writes)]
    [InlineData("""CALL(mknodat, d, "new", S_IFREG | 0644, 0)""", Writes)]
    [InlineData("""CALL(symlink, "a", "dir/new")""", Writes)]
    [InlineData("""CALL(symlinkat, "a", d, "new")""", Writes)]
    [InlineData("""CALL(link, "dir/a", "dir/new")""", $"{Reads} --strict wants in its 'deps' or 'after', and {Writes}")]
    [InlineData(
        """CALL(linkat, d, "link", AT_FDCWD, "dir/new", AT_SYMLINK_FOLLOW)""",
        $"{Reads} --strict wants in its 'deps' or 'after', and {Writes}"
    )]
    [InlineData("""CALL(rename, "dir/a", "dir/new")""", "writes 'dir/a', 'dir/new', which")]
    [InlineData("""CALL(renameat, d, "a", AT_FDCWD, "dir/new")""", "writes 'dir/a', 'dir/new', which")]
    [InlineData(
        """CALL(renameat2, AT_FDCWD, "dir/a", d, "link", RENAME_EXCHANGE)""",
        "writes 'dir/a', 'dir/link', which"
    )]
    [InlineData("""CALL(unlink, "dir/link")""", "writes 'dir/link', which")]
    [InlineData("""CALL(unlinkat, d, "a", 0)""", "writes 'dir/a', which")]
    [InlineData(
        """CALL(mkdir, "t", 0755); CALL(mkdirat, d, "t", 0755); creat("t/x", 0644); unlink("t/x"); CALL(rmdir, "t")""",
        ""
    )]
    [InlineData("""CALL(chmod, "dir/link", 0644)""", "writes 'dir/a', which")]
    [InlineData("""CALL(fchmodat, d, "a", 0644)""", "writes 'dir/a', which")]
    [InlineData("""CALL(openat, d, (char *)1, O_RDONLY); CALL(openat, 99, "a", O_RDONLY); open("", O_RDONLY)""", "")]
    [InlineData("""CALL(utimensat, d, "link", 0, 0)""", "writes 'dir/a', which")]
    [InlineData("""syscall(-1)""", "")]
    [InlineData("""CALL(setns, -1, 0)""", "changes its root, its mounts or its namespace")]
    public async Task Each_is_taken_for_what_it_does(string calls, string told)
    {
        using var project = new RealProject("rules: {out: {run: ./caller; touch out}}");
        project["caller.c"] = Caller.Replace("CALLS", calls);
        (project["dir/a"], project["interpreter"]) = ("#!./interpreter\n", "#!/bin/true\n");
        await project.ExpectAsync(
            "touch -d yesterday dir/a; chmod +x dir/a interpreter; ln -s a dir/link; cc caller.c -o caller"
        );

        var errors = (await project.ShellAsync("incr --strict")).Errors;

        if (told == "")
            Assert.Equal("", errors);
        else
            Assert.Contains(told, errors);
    }
}
