namespace Incr.Tests.EndToEnd;

/// <summary>The native binary, a real compiler and the two-programs example.</summary>
public sealed class EverydayTests : IDisposable
{
    private const string Stored = ".incr/journal/* .incr/loose/*";

    private readonly RealProject project = new();

    public EverydayTests() => project.CopyExample();

    public void Dispose() => project.Dispose();

    [Fact]
    public async Task Each_edit_reruns_what_it_reaches()
    {
        await project.RunsAsync("lib.o prog1 prog1.o", "incr prog1");
        await project.RunsAsync("prog2 prog2.o");
        Assert.StartsWith("nothing to do, 5 up to date in ", (await project.ExpectAsync("touch *; incr")).Output);
        await project.RunsAsync("lib.o prog1.o prog2.o", "echo '/* a note */' >> lib.h; incr");
        await project.RunsAsync("lib.o prog1 prog2", "sed -i s/hello/hullo/ lib.c; incr");
        Assert.Equal("hullo, world\nhullo, make\nhullo, ninja\n", (await project.ExpectAsync("incr -s test")).Output);
    }

    [Fact]
    public async Task Questions_are_answered_and_change_nothing()
    {
        Assert.Contains("-c lib.c -o lib.o\n", (await project.ExpectAsync("incr -n")).Output);
        Assert.Equal("prog1  Print a greeting\n", (await project.ExpectAsync("incr --list | head -1")).Output);
        Assert.Equal(
            "-g\nlib.c\n",
            (await project.ExpectAsync("incr --show '$(CFLAGS) $(glob l*.c)' CFLAGS=-g")).Output
        );
        Assert.False(Directory.Exists(project.PathOf(".incr")));

        await project.ExpectAsync($"incr && incr -q && echo 'int more;' >> lib.c && cat {Stored} > before");
        await project.ExpectAsync("incr -q", code: 1);
        Assert.StartsWith(
            "lib.o:\n  input 'lib.c' changed\nprog1:\n",
            (await project.ExpectAsync("incr --why prog1")).Output
        );
        await project.RunsAsync("lib.o prog1 prog2", $"cat {Stored} | cmp - before && incr");
    }

    [Fact]
    public async Task Cleaning_leaves_the_sources()
    {
        await project.ExpectAsync("incr && incr --clean -n | grep -qx lib.o.d && test -f lib.o.d && incr --clean");
        Assert.Equal("Buildfile.yaml\nlib.c\nlib.h\nprog1.c\nprog2.c\n", (await project.ExpectAsync("ls")).Output);
    }

    [Fact]
    public async Task A_compile_error_shows_the_rules_line_the_command_and_the_message_in_one_piece()
    {
        var errors = (await project.ExpectAsync("echo oops >> lib.c; incr lib.o", code: 2)).Errors.Split('\n');

        Assert.Equal("Buildfile.yaml:9:10: error: the command for 'lib.o' exited with code 1", errors[0]);
        Assert.Equal("cc -O2 -Wall -MD -MF lib.o.d -c lib.c -o lib.o", errors[1]);
        Assert.StartsWith("lib.c:", errors[2]);
    }

    [Fact]
    public async Task A_mistake_shows_its_line_with_a_caret()
    {
        project["Buildfile.yaml"] = "rules:\n  a:\n    run: echo $(CFLAG)\n";
        Assert.Equal(
            "Buildfile.yaml:3:15: error: unknown variable 'CFLAG'; did you mean 'CFLAGS'?\n      run: echo $(CFLAG)\n                ^\n",
            (await project.ExpectAsync("incr", code: 2)).Errors
        );
    }

    [Fact]
    public async Task A_header_with_an_awkward_name_is_followed_through_gccs_depfile()
    {
        await project.ExpectAsync("""echo > 'my #1 $é.h'; echo '#include "my #1 $é.h"' >> lib.c; incr""");
        await project.RunsAsync("");
        await project.RunsAsync("lib.o", "echo '// new' > 'my #1 $é.h'; incr");
    }

    [Fact]
    public async Task A_project_that_is_moved_is_still_up_to_date() =>
        await project.RunsAsync("", "mkdir a; mv *.* a; incr -s -C a; cp -r a b; rm -r a; incr -C b");

    [Fact]
    public async Task A_build_goes_on_when_nobody_reads_what_it_prints() =>
        await project.RunsAsync("", "incr prog1 <&- >&- 2>&- && { incr --verbose | true; } && incr");

    [Fact]
    public async Task A_damaged_store_costs_one_build_and_one_warning()
    {
        var ended = await project.ExpectAsync($"incr -s; yes | head -c 50000 | tee {Stored} >/dev/null; incr");

        Assert.Contains("damaged", Assert.Single(ended.Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
        await project.RunsAsync("");
    }

    [Fact]
    public async Task On_a_terminal_there_is_one_status_line_and_the_compiler_keeps_its_colours()
    {
        var screen = (
            await project.ExpectAsync("echo 'static int unused;' >> lib.c; script -qec 'incr -j1' /dev/null")
        ).Output;

        Assert.Matches(@"\r\[0/5\] prog1\.o\e\[K", screen);
        Assert.Matches(@"\[2/5\] lib\.o\r\n(?s:.*)\e\[01;35m\e\[Kwarning", screen);
        Assert.DoesNotContain("prog1.o\r\n", screen);
    }
}
