namespace Incr.Tests.EndToEnd;

/// <summary>Observing with ptrace, where another program holds the seccomp listener or seccomp is forbidden.</summary>
public sealed class TracingTests : IAsyncLifetime, IDisposable
{
    private const string Traced = "./listen incr";

    private readonly RealProject project = new()
    {
        ["main.c"] = "#include <stdio.h>\n#include \"a.h\"\nint main(void) { printf(\"%d\", N); }\n",
        ["inc/a.h"] = "#define N 1\n",
    };

    public Task InitializeAsync() => Confinement.AddToAsync(project);

    public Task DisposeAsync() => Task.CompletedTask;

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData(Traced)]
    [InlineData("./fail seccomp incr")]
    [InlineData("./fail pidfd_open ./fail seccomp incr")]
    public async Task A_compile_follows_its_headers_and_those_that_come_to_shadow_them(string incr)
    {
        project["Makefile"] = "out: main.c\n\t@cd inc && cc -I../first -I. ../main.c -o ../out\n";

        foreach (var (edit, value) in new[] { ("inc", "2"), ("inc", "3"), ("first", "4") })
        {
            var ended = await project.ExpectAsync(
                $"mkdir -p {edit}; echo '#define N {value}' > {edit}/a.h; {incr} -s && ./out"
            );
            Assert.Equal((value, ""), (ended.Output, ended.Errors));
        }
    }

    [Fact]
    public async Task A_traced_run_and_a_filtered_one_stand_for_each_other()
    {
        Rule("cc -Iinc main.c -o $@");
        await project.RunsAsync("out", Traced);
        await project.RunsAsync("", "touch main.c; incr");
        await project.RunsAsync("out", "echo '#define N 2' > inc/a.h; incr");
        await project.RunsAsync("", Traced);
    }

    [Fact]
    public async Task What_a_process_reads_after_its_parent_has_ended_counts()
    {
        Rule("( (sleep 0.1; cat inc/a.h) & ) | cat > $@");
        await project.RunsAsync("out", Traced);
        await project.RunsAsync("out", $"echo 2 > inc/a.h; {Traced}");
        Assert.Equal("2\n", project["out"]);
    }

    [Fact]
    public async Task A_build_that_ends_while_it_finds_out_how_to_observe_leaves_no_process_with_its_output()
    {
        Rule("echo > $@");
        await project.ExpectAsync($"for i in $(seq 100); do {Traced} absent 2>&1 | timeout 20 cat || exit; done");
    }

    [Fact]
    public async Task A_thread_other_than_the_first_may_run_a_program()
    {
        project["exec.c"] = """
            #include <pthread.h>
            #include <unistd.h>
            static void *run(void *unused) { execlp("cat", "cat", "inc/a.h", (char *)0); return unused; }
            int main(void) { pthread_t thread; alarm(60); pthread_create(&thread, 0, run, 0); return pause(); }
            """;
        Rule("./exec > $@");

        await project.ExpectAsync($"cc -pthread exec.c -o exec && timeout -s KILL 30 {Traced} && cmp out inc/a.h");
        await project.ExpectAsync("echo 2 > inc/a.h; timeout -s KILL 30 incr && cmp out inc/a.h");
    }

    [Fact]
    public async Task A_compile_that_follows_many_system_calls_is_still_observed()
    {
        Rule("dd if=/dev/zero of=/dev/null bs=1 count=40000 status=none; cc -Iinc main.c -o $@");
        Assert.Equal("", (await project.ExpectAsync(Traced)).Errors);
        await project.RunsAsync("out", $"echo '#define N 2' > inc/a.h; {Traced}");
    }

    [Fact]
    public async Task A_daemon_goes_on_working_after_the_build()
    {
        Rule("(while test ! -e go; do sleep 0.05; done; cat inc/a.h > late) >/dev/null 2>&1 & echo > $@");
        await project.ExpectAsync($"{Traced} && touch go");
        await project.WaitForAsync("late");
    }

    [Theory]
    [InlineData("cc -Iinc -fsanitize=address main.c -o main && ./main > $@")]
    [InlineData("strace -o log cat inc/a.h > $@")]
    public async Task A_command_that_traces_a_program_itself_is_let_go(string run)
    {
        Rule(run);
        var ended = await project.ExpectAsync(Traced);
        Assert.Contains("traces a program itself, so not all that it reads is seen", ended.Errors);
        Assert.NotEmpty(project["out"]!);
    }

    [Theory]
    [InlineData("exit 3", "exited with code 3")]
    [InlineData("kill -USR1 $$$$", "was killed by signal 10")]
    [InlineData("./absent", "exited with code 127")]
    public async Task A_failure_is_reported_as_it_is_without_tracing(string run, string fault)
    {
        Rule(run);
        Assert.Contains(fault, (await project.ExpectAsync(Traced, code: 2)).Errors);
    }

    private void Rule(string run) => project["Buildfile.yaml"] = $"rules:\n  out:\n    run: |\n      {run}\n";
}
