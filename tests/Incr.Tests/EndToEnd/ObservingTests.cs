namespace Incr.Tests.EndToEnd;

/// <summary>Observing real programs: that it sees what they do, and leaves them working.</summary>
public sealed class ObservingTests : IDisposable
{
    private const string Hello = "#include <stdio.h>\n#include \"a.h\"\nint main(void) { printf(\"%d\", N); }\n";

    private readonly RealProject project = new() { ["main.c"] = Hello, ["inc/a.h"] = "#define N 1\n" };

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("cc", "USER=other")]
    [InlineData("clang", "USER=other")]
    [InlineData("env -i PATH=/usr/bin cc", "")]
    public async Task A_compile_without_a_depfile_follows_its_headers_and_those_that_come_to_shadow_them(
        string compiler,
        string elsewhere
    )
    {
        Rule($"{compiler} -Ifirst -Iinc main.c -o $@");
        await project.RunsAsync("out");
        await project.RunsAsync("", "touch main.c inc/a.h inc/unread.h; incr");
        await project.RunsAsync("out", "echo '#define N 2' > inc/a.h; incr");
        await project.RunsAsync("out", "mkdir first; echo '#define N 3' > first/a.h; incr");
        Assert.Equal("3", (await project.ExpectAsync("./out")).Output);
        await project.RunsAsync("", $"rm -r first; {elsewhere} incr; test $(./out) = 2");
    }

    [Fact]
    public async Task A_static_program_is_seen_as_an_ordinary_user_too()
    {
        project["reader.c"] = "#include <stdio.h>\nint main(void) { putchar(getc(fopen(\"données\", \"r\"))); }\n";
        (project["sub/données"], project["sub/locked"]) = ("1", "");
        Rule("cd sub; cat locked 2>/dev/null || env -i ../reader > ../out");
        await project.ExpectAsync(
            "cc -static reader.c -o reader; cp $(command -v incr) .; chmod -R a+rwX .; chmod 0 sub/locked"
        );
        var incr = Environment.IsPrivilegedProcess
            ? "setpriv --reuid 65534 --regid 65534 --clear-groups ./incr"
            : "./incr";

        await project.RunsAsync("out", incr);
        await project.RunsAsync("", incr);
        await project.RunsAsync("out", $"echo 2 > sub/données; {incr}");
        Assert.Equal("2", project["out"]);
    }

    [Fact]
    public async Task What_a_compiler_writes_on_the_side_comes_back()
    {
        Rule("cc -g -gsplit-dwarf --coverage -Iinc -c main.c -o $@");
        await project.RunsAsync("out");
        await project.RunsAsync(
            "",
            "incr --clean; test ! -e out.dwo; test ! -e out.gcno && incr && test -s out.dwo -a -s out.gcno"
        );
    }

    [Theory]
    [InlineData("cc -fsanitize=address,undefined -Iinc main.c -o prog && ./prog > $@")]
    [InlineData(
        "cc -g -Iinc main.c -o prog && gdb -nx -batch -ex 'break main' -ex 'run > out' -ex continue ./prog >&2"
    )]
    [InlineData("cc -Iinc main.c -o prog && valgrind -q --error-exitcode=1 ./prog > $@")]
    [InlineData("ccache cc -Iinc -c main.c && cc main.o -o prog && ./prog > $@")]
    public async Task Tools_that_trace_or_launch_keep_working(string script)
    {
        const string Incr = "HOME=$PWD/home incr";
        Rule(script);
        await project.RunsAsync("out", $"mkdir home; touch -d yesterday main.c inc/a.h; {Incr}");
        await project.RunsAsync("", Incr);
        await project.RunsAsync("out", $"{Incr} -B");
        Assert.Equal("1", project["out"]);

        await project.RunsAsync("out", $"echo '#define N 2' > inc/a.h; {Incr}");
        Assert.Equal("2", project["out"]);
    }

    [Fact]
    public async Task A_daemon_outlives_the_build_and_its_keeper_ends_with_it()
    {
        project["daemon"] = "echo $$ > pid; until test -e go; do sleep 0.01; done; cat main.c > late";
        Rule("setsid sh daemon >/dev/null 2>&1 & until test -s pid; do sleep 0.01; done; touch $@");
        project["Buildfile.yaml"] += "\nsettings: {unobserved: [pid, go]}";

        // Through a pipe, whose reader would wait for whoever held it.
        await project.ExpectAsync("cp $(command -v incr) keeper; ./keeper | cat");
        Assert.Equal(1, CountRunning("keeper"));
        project["go"] = "";

        Scratch.WaitUntil(() => project["late"] == Hello && CountRunning("keeper") == 0);
    }

    [Fact]
    public async Task No_call_fails_because_a_background_job_ends()
    {
        Rule("for i in $$(seq 1500); do true & test -f main.c; test -f main.c; test -f main.c; done; touch $@");
        await project.RunsAsync("out");
    }

    [Fact]
    public async Task A_handler_that_is_put_off_until_a_read_ends_still_runs()
    {
        project["script"] = "pipe R, W; $SIG{CHLD} = sub { exit }; fork or exec 'sleep 0.1'; sysread R, $_, 1; die";
        Rule("perl script; touch $@");
        await project.RunsAsync("out");
    }

    [Theory]
    [InlineData("cat $$(readlink -f link)/a.h > $@")]
    [InlineData("touch -d yesterday link/a.h; cat link/a.h > $@")]
    public async Task A_link_counts_however_it_is_followed(string script)
    {
        project["other/a.h"] = "other";
        Rule(script);
        await project.RunsAsync("out", "ln -s inc link; incr");
        await project.RunsAsync("");
        await project.RunsAsync("out", "ln -sfn other link; incr");
    }

    [Fact]
    public async Task A_hard_link_to_a_file_that_was_just_written_is_made_once()
    {
        project["Buildfile.yaml"] = "rules: {b: {deps: a, run: ln -f a b}, a: {deps: in, run: cat in > a}}";
        for (var round = 0; round < 20; round++)
        {
            await project.RunsAsync("a b", $"echo {round} > in; incr");
            await project.RunsAsync("");
        }
    }

    [Fact]
    public async Task An_incr_that_a_script_hides_observes_its_own_commands()
    {
        project["Buildfile.yaml"] = "rules: {out: {run: sh script}, inner: {run: cat inc/a.h > inner}}";
        project["script"] = "incr -s inner; cp inner out";

        Assert.Equal("", (await project.ExpectAsync("incr")).Errors);
        await project.RunsAsync("");
        await project.RunsAsync("", "incr inner");
        await project.RunsAsync("inner", "echo 2 > inc/a.h; incr inner");
    }

    [Theory]
    [InlineData(
        "./fail ptrace ./fail seccomp incr",
        "cannot install a seccomp filter: operation not permitted, and ptrace does not work either"
    )]
    [InlineData(
        "./fail ptrace ./listen incr",
        "another program has a seccomp listener here, and ptrace does not work either"
    )]
    [InlineData("./fail process_vm_readv incr", "the system does not let a process read its children's memory")]
    [InlineData("incr --no-observe", "observing is turned off")]
    [InlineData("INCR_OBSERVE=0 incr", "observing is turned off")]
    public async Task Without_observing_a_build_works_but_its_results_are_not_trusted(string incr, string cause)
    {
        await Confinement.AddToAsync(project);
        Rule("cc -Iinc main.c -o $@");

        var ended = await project.ExpectAsync(incr);

        Assert.Equal(
            $"incr: warning: commands run unobserved, so only their deps and depfiles count: {cause}\n",
            ended.Errors
        );
        await project.RunsAsync("", $"echo '#define N 2' > inc/a.h; {incr}");
        await project.RunsAsync("out");
    }

    [Theory]
    [InlineData("incr --strict", "reads 'inc/a.h'")]
    [InlineData("INCR_STRICT=yes incr", "reads 'inc/a.h'")]
    [InlineData("INCR_STRICT=perhaps incr", "INCR_STRICT must be true or false, not 'perhaps'")]
    [InlineData("incr --strict --no-observe", "--strict needs to observe commands")]
    public async Task Strict_is_asked_for_by_a_flag_or_a_variable(string incr, string error)
    {
        Rule("cp inc/a.h $@");
        await project.RunsAsync("out");
        Assert.Contains(error, (await project.ExpectAsync(incr, code: 2)).Errors);
    }

    /// <summary>The runtime may collect on the thread that has the filter, as that thread ends.</summary>
    [Fact]
    public async Task Collecting_garbage_does_not_stop_the_build()
    {
        var targets = string.Join(' ', Enumerable.Range(0, 1500).Select(i => $"out/{i}"));
        project["Buildfile.yaml"] = $"rules: {{all: {{phony: true, deps: {targets}}}, out/%: {{run: touch $@}}}}";
        Assert.Contains("1500 run", (await project.ExpectAsync("DOTNET_GCgen0size=10000 incr -j4")).Output);
    }

    [Fact]
    public async Task A_killed_build_leaves_no_process_waiting_to_start()
    {
        var targets = string.Join(' ', Enumerable.Range(0, 3000).Select(i => $"out/{i}"));
        project["Buildfile.yaml"] = $"rules: {{all: {{phony: true, deps: {targets}}}, out/%: {{run: touch $@}}}}";

        await project.ExpectAsync(
            """
            cp $(command -v incr) own
            for round in $(seq 10); do
              rm -rf out .incr; ./own -s -j16 >/dev/null 2>&1 &
              until test -e out/20; do sleep 0.01; done; kill -9 $!; wait
            done
            """
        );

        Scratch.WaitUntil(() => CountRunning("own") == 0);
    }

    private int CountRunning(string program) =>
        Directory
            .GetDirectories("/proc")
            .Count(process =>
                Record.Exception(() => Assert.Equal(project.PathOf(program), new FileInfo($"{process}/exe").LinkTarget))
                    is null
            );

    private void Rule(string script) => project["Buildfile.yaml"] = $"rules:\n  out:\n    run: |\n      {script}";
}
