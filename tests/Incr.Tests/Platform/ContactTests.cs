using System.Net.Sockets;

namespace Incr.Tests;

/// <summary>What the native runner tells an observer besides paths: programs, arguments and contacts.</summary>
public sealed class ContactTests : IDisposable
{
    private const string Program = """
        #define _GNU_SOURCE
        #include <fcntl.h>
        #include <linux/netlink.h>
        #include <netinet/in.h>
        #include <pthread.h>
        #include <signal.h>
        #include <sys/sendfile.h>
        #include <sys/socket.h>
        #include <sys/stat.h>
        #include <sys/syscall.h>
        #include <sys/uio.h>
        #include <sys/un.h>
        #include <unistd.h>
        #define LOCAL(name) (void *)&(struct sockaddr_un){AF_UNIX, name}, sizeof(struct sockaddr_un)
        #define STREAM socket(AF_UNIX, SOCK_STREAM, 0)
        struct sockaddr_in here;
        socklen_t size = sizeof here;
        int pair[2];
        char b[4096];
        int bound(int type) {
          int s = socket(AF_INET, type, 0);
          here = (struct sockaddr_in){AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
          bind(s, (void *)&here, size);
          getsockname(s, (void *)&here, &size);
          return s;
        }
        void *become_cat(void *unused) { execl("/bin/cat", "cat", "program.c", NULL); return unused; }
        int main(void) { CALLS; }
        """;

    private readonly Machine machine = Machine.ForThisSystem();
    private readonly Scratch scratch = new();
    private readonly Recorder seen = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Each_access_comes_with_the_program_that_makes_it()
    {
        Run("test -e one; cat two; exec head three");

        Assert.Equal(("cat", "head"), (seen.Programs["two"], seen.Programs["three"]));
        Assert.EndsWith("sh", seen.Programs["one"]);
    }

    [Fact]
    public void A_process_has_a_new_program_after_any_of_its_threads_has_run_one()
    {
        RunCalls("""access("one", 0); pthread_t t; pthread_create(&t, 0, become_cat, 0); pause()""");
        Assert.Equal(("program", "cat"), (seen.Programs["one"], seen.Programs["program.c"]));
    }

    [Fact]
    public void Arguments_are_read_whole_though_they_span_pages()
    {
        Run("/bin/true '' 'é b' $(printf %09000d 0) $(seq 2000)");

        string[] expected = ["", "é b", new('0', 9000), .. Enumerable.Range(1, 2000).Select(number => $"{number}")];
        Assert.Equal(expected, seen.Arguments["true"]);
    }

    [Theory]
    [InlineData("""fstatat(AT_FDCWD, "one", (void *)b, AT_EMPTY_PATH)""")]
    [InlineData("""statx(open(".", O_PATH), "one", AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW, 0, (void *)b)""")]
    public void A_stat_with_a_path_is_seen_though_it_allows_an_empty_one(string calls)
    {
        RunCalls(calls);
        Assert.Contains("one", seen.Programs.Keys);
    }

    [Theory]
    [InlineData("""listen(bound(SOCK_STREAM), 1)""", "Socket")]
    [InlineData("""connect(bound(SOCK_DGRAM), (void *)&here, size)""", "Socket")]
    [InlineData("""int s = bound(SOCK_DGRAM); sendto(s, b, 1, 0, (void *)&here, size)""", "Socket")]
    [InlineData("""int s = bound(SOCK_DGRAM); sendmsg(s, &(struct msghdr){&here, size}, 0)""", "Socket")]
    [InlineData("""connect(STREAM, LOCAL("absent"))""", "Socket ./absent")]
    [InlineData("""int s = STREAM; bind(s, LOCAL("own")); listen(s, 1); connect(STREAM, LOCAL("./own"))""", "")]
    [InlineData("""int s = STREAM; bind(s, LOCAL("\0incr-own")); connect(STREAM, LOCAL("\0incr-own"))""", "")]
    [InlineData("""connect(STREAM, LOCAL("\0incr-absent"))""", "Socket")]
    [InlineData("""socketpair(AF_UNIX, SOCK_DGRAM, 0, pair); sendmsg(*pair, &(struct msghdr){0}, 0)""", "")]
    [InlineData("""connect(socket(AF_NETLINK, SOCK_RAW, 0), (void *)&(struct sockaddr_nl){AF_NETLINK}, 12)""", "")]
    [InlineData("""read(0, b, 0)""", "StandardInput")]
    [InlineData("""readv(0, 0, 0)""", "StandardInput")]
    [InlineData("""sendfile(1, 0, 0, 0)""", "StandardInput")]
    [InlineData("""splice(0, 0, 1, 0, 0, 0)""", "StandardInput")]
    [InlineData("""copy_file_range(0, 0, 1, 0, 0, 0)""", "StandardInput")]
    [InlineData("""open("/dev/stdin", O_RDONLY | O_NONBLOCK)""", "StandardInput")]
    [InlineData("""fstat(0, (void *)b); isatty(0); access("/dev/stdin", 0); access("/dev/tty", 0)""", "")]
    [InlineData("""open("/dev/tty", O_RDWR | O_NONBLOCK)""", "Terminal")]
    [InlineData("""raise(SIGWINCH); kill(getpid(), SIGWINCH); syscall(SYS_tkill, gettid(), SIGWINCH)""", "")]
    [InlineData("""setpgid(0, 0); kill(0, SIGWINCH); kill(-getpid(), SIGWINCH)""", "")]
    [InlineData("""syscall(SYS_pidfd_send_signal, syscall(SYS_pidfd_open, getpid(), 0), SIGWINCH, 0, 0)""", "")]
    public void A_call_is_a_contact_only_if_it_reaches_outside_the_command(string calls, string contacts)
    {
        RunCalls(calls);
        Assert.Equal(contacts, Contacts());
    }

    [Theory]
    [InlineData("echo a | cat; cat < /dev/null; cat /dev/stdin < /dev/null; cat & wait", "")]
    [InlineData("echo a > file; while read line; do :; done < file", "")]
    [InlineData("exec 3<&0; echo a | head -c0 /dev/fd/0 <&3", "StandardInput")]
    // Without these two, bash looks the user up, which may be a call to the name service.
    [InlineData("HOME=/ SHELL=/bin/sh bash -c true", "")]
    [InlineData("true < /dev/tty", "Terminal")]
    [InlineData("sleep 1000 & kill $!", "")]
    [InlineData("while :; do :; done & kill -KILL $!", "")]
    public void What_a_script_sets_up_for_itself_is_no_contact(string script, string contacts)
    {
        Run(script);
        Assert.Equal(contacts, Contacts());
    }

    [Fact]
    public void A_command_that_gets_no_input_never_reads_that_of_incr()
    {
        Run("cat; cat /dev/stdin", Streams.Captured);
        Assert.Equal("", Contacts());
    }

    [Fact]
    public void A_socket_that_could_not_be_bound_belongs_to_somebody_else()
    {
        using var server = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        server.Bind(new UnixDomainSocketEndPoint(scratch.PathOf("taken")));

        RunCalls("""bind(STREAM, LOCAL("taken")); connect(STREAM, LOCAL("taken"))""");
        Assert.Equal("Socket ./taken", Contacts());
    }

    [Fact]
    public void A_process_that_one_command_leaves_is_a_stranger_to_the_next()
    {
        Run("sleep 1000 > /dev/null & echo $! > left");
        Assert.Equal("ProcessLeft", Contacts());

        seen.Contacts.Clear();
        Run("kill -0 $(cat left)");
        Assert.Equal("", Contacts());

        Run("kill $(cat left)");
        Assert.Equal("OtherProcess", Contacts());
    }

    [Fact]
    public void Commands_that_compete_for_the_processor_leave_no_process_by_chance()
    {
        Parallel.For(0, 200, new ParallelOptions { MaxDegreeOfParallelism = 16 }, _ =>
        {
            using var each = new ContactTests();
            each.Run("sleep 1000 & kill $!");
            Assert.Equal("", each.Contacts());
        });
    }

    [Fact]
    public void A_working_folder_that_somebody_else_has_renamed_is_followed()
    {
        Directory.CreateDirectory(scratch.PathOf("old"));
        var paths = new List<string>();
        seen.Seeing = path =>
        {
            paths.Add(Paths.NameOf(Paths.FolderOf(path)) + "/" + Paths.NameOf(path));
            if (Paths.NameOf(path) == "now")
                Directory.Move(scratch.PathOf("old"), scratch.PathOf("new"));
        };

        Run("test -e now; cat file", folder: "old");
        Assert.Contains("new/file", paths);
    }

    private string Contacts() => string.Join(", ", seen.Contacts).Replace(machine.OpenDisk(scratch.Root).Root, ".");

    private void RunCalls(string calls)
    {
        scratch["program.c"] = Program.Replace("CALLS", calls);
        Assert.True(Run("cc -w -pthread program.c -o program", isObserved: false).IsSuccess);
        Run("./program");
    }

    private Exit Run(string script, Streams streams = Streams.Diverted, bool isObserved = true, string folder = "")
    {
        var start = scratch.PathOf(folder);
        var launch = new Launch("/bin/sh", ["sh", "-c", script], start, new Dictionary<string, string>())
        {
            Streams = streams,
            Observer = isObserved ? seen : null,
        };
        return machine.Runner.Run(launch, new CommandOutput(), new Interruption());
    }

    /// <summary>Keeps only the last part of each file's and program's path.</summary>
    private sealed class Recorder : IObserver
    {
        public Dictionary<string, string> Programs { get; } = [];

        public Dictionary<string, IReadOnlyList<string>> Arguments { get; } = [];

        public SortedSet<string> Contacts { get; } = [];

        public Action<string>? Seeing { get; set; }

        public void Saw(Access access, string path, string program)
        {
            Programs[Paths.NameOf(path)] = Paths.NameOf(program);
            Seeing?.Invoke(path);
        }

        public void Starts(string path, Func<IReadOnlyList<string>> arguments) =>
            Arguments[Paths.NameOf(path)] = arguments();

        public void Made(Contact contact, string detail, string program) => Contacts.Add($"{contact} {detail}".Trim());

        public void Missed(string cause) => Contacts.Add(cause);
    }
}
