namespace Incr.Tests.EndToEnd;

/// <summary>A signal fails an observed call only where it would fail the call unobserved.</summary>
public sealed class InterruptedCallTests
{
    /// <summary>
    /// <c>handle</c> installs a handler without SA_RESTART. <c>look</c> makes calls that never block until 300 signals
    /// have come, and exits with 1 if one fails. <c>tick</c> starts a fast timer.
    /// </summary>
    private const string Program = """
        #define _GNU_SOURCE
        #include <errno.h>
        #include <fcntl.h>
        #include <pthread.h>
        #include <signal.h>
        #include <stdlib.h>
        #include <sys/epoll.h>
        #include <sys/socket.h>
        #include <sys/stat.h>
        #include <sys/time.h>
        #include <sys/un.h>
        #include <sys/wait.h>
        #include <time.h>
        #include <unistd.h>
        #define MUST(condition) if (!(condition)) exit(1)
        #define PESTER(call) int parent = getpid(); if (!fork()) { while (!(call)) usleep(200); _exit(0); }
        #define LOCAL (void *)&(struct sockaddr_un){AF_UNIX, "socket"}, sizeof(struct sockaddr_un)
        volatile int signals;
        int ends[2], status;
        char byte;
        pthread_t thread;
        void count(int signal) { signals++; }
        void handle(int signal) { sigaction(signal, &(struct sigaction){.sa_handler = count}, 0); }
        void tick(void) { setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, 0); }
        void block(int how) { sigset_t all; sigfillset(&all); pthread_sigmask(how, &all, 0); }
        void *look(void *unused) {
          block(SIG_UNBLOCK);
          while (signals < 300)
            MUST(!access("program.c", R_OK) && !close(open("/dev/null", O_RDONLY)) && read(0, &byte, 1) >= 0);
          return unused;
        }
        void *litter(void *unused) { for (;; usleep(200)) if (!fork()) _exit(0); else wait(0); }
        void raise_children(void) { block(SIG_BLOCK); pthread_create(&thread, 0, litter, 0); }
        int main(int count, char **words) { CALLS; return 0; }
        """;

    [Theory]
    [InlineData("handle(SIGALRM); tick(); look(0)")]
    [InlineData("handle(SIGALRM); block(SIG_BLOCK); tick(); pthread_create(&thread, 0, look, 0); pthread_exit(0)")]
    [InlineData("handle(SIGALRM); block(SIG_BLOCK); pthread_create(&thread, 0, look, 0); tick(); pthread_exit(0)")]
    [InlineData(
        """if (count == 1) { block(SIG_BLOCK); tick(); execl(*words, "", "", NULL); } handle(SIGALRM); look(0)"""
    )]
    [InlineData(
        "timer_t t; timer_create(CLOCK_MONOTONIC, 0, &t); handle(SIGALRM);"
            + "timer_settime(t, 0, &(struct itimerspec){{0, 1000000}, {0, 1000000}}, 0); look(0)"
    )]
    [InlineData("handle(SIGCHLD); raise_children(); look(0)")]
    [InlineData(
        """handle(SIGCHLD); if (!fork()) { access(".", 0); raise_children(); look(0); exit(0); }"""
            + "while (wait(&status) < 0); MUST(!status)"
    )]
    [InlineData("handle(SIGUSR1); PESTER(kill(parent, SIGUSR1)); look(0)")]
    [InlineData("handle(SIGUSR1); PESTER(sigqueue(parent, SIGUSR1, (union sigval){0})); look(0)")]
    [InlineData("setpgid(0, 0); handle(SIGUSR1); PESTER(getppid() != parent || kill(0, SIGUSR1) > 0); look(0)")]
    [InlineData(
        "handle(SIGUSR1); pthread_create(&thread, 0, look, 0);"
            + "while (pthread_tryjoin_np(thread, 0)) { pthread_kill(thread, SIGUSR1); usleep(200); }"
    )]
    [InlineData("pipe(ends); dup2(*ends, 0); close(ends[1]); handle(SIGALRM); tick(); look(0)")]
    public Task A_call_that_never_blocks_is_never_interrupted(string calls) => SucceedsAsync(calls);

    [Theory]
    [InlineData("""mkfifo("fifo", 0600)""", """open("fifo", O_RDONLY)""")]
    [InlineData("pipe(ends); dup2(*ends, 0)", "read(0, &byte, 1)")]
    [InlineData("pipe(ends)", "read(*ends, &byte, 1)")]
    [InlineData("", "pause()")]
    [InlineData("", "epoll_wait(epoll_create(1), &(struct epoll_event){0}, 1, -1)")]
    [InlineData(
        "int s = socket(AF_UNIX, SOCK_STREAM, 0); bind(s, LOCAL); listen(s, 0);"
            + "connect(socket(AF_UNIX, SOCK_STREAM, 0), LOCAL)",
        "connect(socket(AF_UNIX, SOCK_STREAM, 0), LOCAL)"
    )]
    public Task A_call_that_blocks_is_still_interrupted(string preparation, string call) =>
        SucceedsAsync($"{preparation}; handle(SIGALRM); tick(); MUST({call} < 0 && errno == EINTR)");

    [Fact]
    public Task An_ignored_signal_interrupts_nothing_in_a_traced_process() =>
        SucceedsAsync("""
            alarm(1000); pipe(ends);
            int set = epoll_create(1);
            struct epoll_event event = {EPOLLIN};
            epoll_ctl(set, EPOLL_CTL_ADD, *ends, &event);
            if (!fork()) {
              for (int i = 0; i < 50; i++) { kill(getppid(), SIGWINCH); usleep(200); }
              _exit(write(ends[1], "x", 1));
            }
            MUST(epoll_wait(set, &event, 1, -1) == 1)
            """);

    [Fact]
    public Task A_traced_process_stops_goes_on_and_ends_as_its_parent_expects() =>
        SucceedsAsync("""
            int child = fork();
            if (!child) { alarm(1000); raise(SIGSTOP); _exit(access("resumed", 0) ? 1 : 7); }
            MUST(waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status));
            creat("resumed", 0600);
            kill(child, SIGCONT);
            MUST(waitpid(child, &status, 0) == child && WEXITSTATUS(status) == 7)
            """);

    [Theory]
    [InlineData("alarm(1000); exit(7)", "exited with code 7")]
    [InlineData("tick(); for (;;) pause()", "was killed by signal 14")]
    public async Task The_end_of_a_traced_command_is_reported(string calls, string end)
    {
        using var project = await CompileAsync(calls);
        project["Buildfile.yaml"] = "rules: {out: {run: ./program}}";
        Assert.Contains(end, (await project.ExpectAsync("incr", code: 2)).Errors);
    }

    [Fact]
    public Task LeakSanitizer_can_trace_a_program_with_a_timer() =>
        SucceedsAsync("handle(SIGALRM); alarm(1000)", flags: "-fsanitize=address");

    [FactWith("strace")]
    public Task Strace_can_trace_a_program_with_a_timer() =>
        SucceedsAsync("alarm(1000)", "strace -o log ./program && grep -q alarm log");

    [FactWith("gdb")]
    public Task Gdb_can_run_a_program_with_a_timer() =>
        SucceedsAsync("alarm(1000)", "gdb -nx -batch -ex run ./program 2>&1 | grep -q 'exited normally'");

    private static async Task SucceedsAsync(string calls, string recipe = "./program", string flags = "")
    {
        using var project = await CompileAsync(calls, flags);
        project["Makefile"] = $"out: ; {recipe} && touch $@";
        Assert.Equal("", (await project.ExpectAsync("incr < /dev/null")).Errors);
    }

    private static async Task<RealProject> CompileAsync(string calls, string flags = "")
    {
        var project = new RealProject { ["program.c"] = Program.Replace("CALLS", calls) };
        await project.ExpectAsync($"cc -w -pthread {flags} program.c -o program");
        return project;
    }
}
