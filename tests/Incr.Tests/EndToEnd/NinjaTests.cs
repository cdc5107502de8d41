namespace Incr.Tests.EndToEnd;

/// <summary>
/// The native binary in ninja's place. <c>as/ninja</c> is a link to it, and <c>ninja</c> is the real one.
/// </summary>
public sealed class NinjaTests : IDisposable
{
    private const string Link = "mkdir -p as; ln -sf \"$(command -v incr)\" as/ninja; ";

    private const string Program = """
        rule cc
          command = cc -Ifirst -Isecond -MD -MF $out.d -c $in -o $out
          depfile = $out.d
          deps = gcc
          description = $out
        rule link
          command = cc @$out.rsp -o $out
          rspfile = $out.rsp
          rspfile_content = $in
          description = $out
        build obj/main.o: cc main.c
        build prog | prog.map: link obj/main.o |@ checked
          command = cc @prog.rsp -o prog -Wl,-Map=prog.map
        build checked: phony || main.c
        build all: phony prog
        default all

        """;

    private readonly RealProject project = new();

    public NinjaTests()
    {
        project["build.ninja"] = Program;
        project["main.c"] = "#include <v.h>\nint main(void) { return V; }\n";
        project["second/v.h"] = "#define V 1\n";
    }

    public void Dispose() => project.Dispose();

    [FactWith("ninja")]
    public async Task Ninja_and_incr_go_on_from_each_others_work()
    {
        await project.RunsAsync("obj/main.o prog", "ninja");
        await project.RunsAsync("");
        await project.RunsAsync("obj/main.o prog", "sleep 0.02; echo '#define V 2' > second/v.h; incr");
        await project.RunsAsync("", "ninja");
        await project.RunsAsync("obj/main.o prog", "sleep 0.02; echo '#define V 3' > second/v.h; ninja");
        Assert.Equal(new(0, "incr: no work to do.\n", ""), await project.ShellAsync("incr"));
        await project.ExpectAsync("./prog", code: 3);
    }

    [FactWith("ninja")]
    public async Task An_adopted_object_is_spared_after_a_touch_unless_a_new_header_hides_an_old_one()
    {
        await project.ExpectAsync("mkdir two; cp -r build.ninja main.c second two; ninja; incr; cd two; ninja; incr");
        await project.RunsAsync("", "sleep 0.02; touch main.c; incr obj/main.o");
        await project.ExpectAsync(
            "cd two; sleep 0.02; mkdir first; echo '#define V 4' > first/v.h; touch main.c; incr; ./prog",
            code: 4
        );
    }

    [FactWith("ninja")]
    public async Task A_folder_that_is_entered_through_a_link_has_the_name_that_it_has_under_ninja()
    {
        project["real/build.ninja"] = "rule say\n  command = printenv PWD\nbuild out: say\n";
        await project.ExpectAsync("ln -s real link");
        foreach (var start in (string[])["cd link; $tool", "$tool -C link"])
        {
            var ended = await project.ExpectAsync($"for tool in ninja incr; do ({start}) | tail -n 1; done | uniq");
            Assert.Single(ended.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries));
        }
    }

    [FactWith("ninja")]
    public async Task Each_length_of_command_has_the_hash_that_ninja_gives_it()
    {
        WriteCommandsOf(Enumerable.Range(0, 110));
        await project.ExpectAsync("ninja");
        await project.RunsAsync("", "incr --mtime");
        await project.ExpectAsync("rm o*; incr --mtime");
        await project.RunsAsync("", "ninja");
    }

    [Fact]
    public async Task A_new_log_has_the_hashes_of_ninja_1_13()
    {
        WriteCommandsOf(0, 5, 20, 40, 42, 60, 91, 130);
        var ended = await project.ExpectAsync("incr --quiet -j1; head -n1 .ninja_log; tail -n+2 .ninja_log | cut -f5");
        Assert.Equal(
            "# ninja log v7 d44ef3e424858bb8 483abbcb4528d5b2 fdc9eb6da30c3990 dfbb8660abfe617b "
                + "33ff00c8d62c5e0a 428834fac0ccc4f8 c10cca70ae743288 65bfbeac313be7eb ",
            ended.Output.Replace('\n', ' ')
        );
    }

    [FactWith("ninja")]
    public async Task The_tools_print_what_ninjas_do()
    {
        await project.ExpectAsync(Link + "incr");
        string[] tools =
        [
            "commands",
            "commands -s prog",
            "targets",
            "targets all",
            "targets depth 0",
            "targets rule",
            "targets rule cc",
            "query prog main.c checked",
            "query main.c^",
            "compdb cc",
            "compdb -x link",
            "rules",
        ];
        foreach (var tool in tools)
            Assert.Equal((await project.ExpectAsync($"ninja -t {tool}")).Output, await OutputOfAsync($"-t {tool}"));

        // Debian's ninja would write the logs anew in its own version.
        Assert.Matches(@"^obj/main.o: #deps \d+, deps mtime \d+ \(VALID\)\n +main.c", await OutputOfAsync("-t deps"));
        Assert.Equal("main.c\nobj/main.o\n", await OutputOfAsync("-t inputs prog"));
        Assert.Equal("prog,main.c\nprog,obj/main.o\n", await OutputOfAsync("-t multi-inputs -d, prog"));
        Assert.Equal("Cleaning...\nRemove obj/main.o\n1 files.\n", await OutputOfAsync("-n -t clean -r cc"));
        Assert.Equal("Cleaning... 3 files.\n", await OutputOfAsync("-t clean"));
        Assert.Null(project["prog"]);
    }

    [FactWith("dot")]
    public async Task The_graph_keeps_awkward_names_as_text()
    {
        project["build.ninja"] = "build a\"b\\: phony c d\n";
        Assert.Contains("a&quot;b\\</text>", (await project.ExpectAsync("incr -t graph | dot -Tsvg")).Output);
    }

    [Fact]
    public async Task A_failure_is_shown_and_ends_as_under_ninja()
    {
        project["build.ninja"] = "rule r\n  command = echo no >&2; exit 7\nbuild a | b: r\nbuild c: r\nbuild d: r\n";
        const string Shown =
            "[1/3] echo no >&2; exit 7\nFAILED: [code=7] a b \necho no >&2; exit 7\nno\n"
            + "ninja: build stopped: subcommand failed.\n";
        Assert.Equal(new(7, Shown, ""), await project.ShellAsync(Link + "as/ninja -j1"));
        Assert.Equal("2\n", (await project.ShellAsync("as/ninja -j1 -k 2 | grep -c FAILED")).Output);
        Assert.Equal("3\n", (await project.ShellAsync("as/ninja -j1 -k0 | grep -c FAILED")).Output);
        await project.ExpectAsync("incr", code: 2);
        Assert.Equal(new(1, "", "ninja: error: unknown target 'zzz'\n"), await project.ShellAsync("as/ninja zzz"));
    }

    [Fact]
    public async Task The_flags_and_the_status_are_ninjas()
    {
        Assert.Equal("1.13.2\n", await OutputOfAsync("--version"));
        Assert.Equal("[1/2] obj/main.o\n[2/2] prog\n", await OutputOfAsync("-n"));
        Assert.Equal(
            "ninja: Entering directory `.'\n1 2 1  50%% obj/main.o\n2 2 0 100%% prog\n",
            (await project.ExpectAsync("NINJA_STATUS='%f %t %u %p%% ' as/ninja -C . -j0 -l0")).Output
        );
        var ended = await project.ExpectAsync("echo 'int x;' >> main.c; as/ninja -v -d explain -d keeprsp");
        Assert.Contains("[2/2] cc @prog.rsp -o prog", ended.Output);
        Assert.Contains("ninja explain: obj/main.o: input 'main.c' changed\n", ended.Errors);
        Assert.Equal(("obj/main.o", null), (project["prog.rsp"], project["obj/main.o.d"]));
    }

    [Fact]
    public async Task A_response_file_that_is_longer_than_an_argument_comes_to_rest()
    {
        project["build.ninja"] = $"""
            rule r
              command = wc -c < $out.rsp > $out
              rspfile = $out.rsp
              rspfile_content = {new string('x', 200_000)}
            build o: r
            """;
        Assert.Equal(new(0, "", ""), await project.ShellAsync("incr --quiet -dkeepdepfile"));
        Assert.Equal(("200000\n", null), (project["o"], project["o.rsp"]));
        await project.RunsAsync("", "echo >> build.ninja; incr -d keeprsp");
    }

    [Fact]
    public async Task A_console_command_has_the_input_and_others_wait_to_be_shown()
    {
        project["build.ninja"] = """
            rule ask
              command = touch asking; until test -e other; do sleep 0.01; done; sleep 0.1; cat
              description = ask
              pool = console
            rule other
              command = until test -e asking; do sleep 0.01; done; echo later; touch other
              description = other
            build asked: ask
            build other: other
            """;
        var ended = await project.ExpectAsync("echo typed | NINJA_STATUS= incr -j2");
        Assert.Equal("ask\ntyped\nother\nlater\n", ended.Output);
    }

    [Fact]
    public async Task The_jobserver_of_an_outer_build_limits_the_jobs()
    {
        project["build.ninja"] = "rule r\n  command = mkdir busy && sleep 0.1 && rmdir busy\nbuild a: r\nbuild b: r\n";
        await project.ExpectAsync("mkfifo slots; exec 9<>slots; MAKEFLAGS='-j1 --jobserver-auth=fifo:slots' incr");
    }

    [Fact]
    public async Task Headers_that_a_compiler_prints_are_logged_and_not_shown()
    {
        project["build.ninja"] = """
            rule cl
              command = echo 'Note: including file:   second/v.h'; echo warning; cp second/v.h $out
              deps = msvc
              description = cl
            build o: cl
            """;
        Assert.Equal("[1/1] cl\nwarning\n", (await project.ExpectAsync("incr --mtime")).Output);
        await project.RunsAsync("", "incr --mtime");
        await project.RunsAsync("cl", "sleep 0.02; touch second/v.h; incr --mtime");
    }

    [Fact]
    public async Task A_buildfile_or_a_makefile_wins_unless_the_manifest_is_named()
    {
        project["Makefile"] = "all: ; @echo by make";
        Assert.Equal("by make\n", (await project.ExpectAsync("incr")).Output);
        await project.RunsAsync("obj/main.o prog", "incr --file=build.ninja");
    }

    [Fact]
    public async Task The_other_modes_work_on_a_manifest()
    {
        await project.ExpectAsync("incr -q", code: 1);
        await project.ExpectAsync("incr --report report.html && incr -q && incr --compdb");
        Assert.Contains("obj/main.o", project["report.html"]);
        Assert.Contains("main.c", project["compile_commands.json"]);
        Assert.Contains("second/v.h", (await project.ExpectAsync("incr --log obj/main.o")).Output);
        Assert.Contains("obj/main.o", (await project.ExpectAsync("incr --graph")).Output);
        Assert.StartsWith("all", (await project.ExpectAsync("incr --list | sort")).Output, StringComparison.Ordinal);
        var why = await project.ExpectAsync("mkdir first; touch first/v.h; incr --why");
        Assert.StartsWith("obj/main.o:\n  observed input 'first' has appeared", why.Output, StringComparison.Ordinal);
        await project.ExpectAsync("incr --clean && ! test -e obj && ! test -e prog");
    }

    [Fact]
    public async Task A_watch_follows_sources_outside_the_build_folder_and_a_new_manifest()
    {
        project["template"] = """
            rule copy
              command = cp $in $out
            build build.ninja: copy ../template
              generator = 1
            build one: copy ../in
            default one

            """;
        await project.ExpectAsync($"""
            {WatchingTests.Helpers}
            echo 1 > in; mkdir out; cp template out/build.ninja
            watch incr -C out --watch; rounds 1
            echo 2 > in; await 'grep -qx 2 out/one'
            printf 'build two: copy one\ndefault two\n' >> template; await 'grep -qx 2 out/two'
            echo 3 > in; await 'grep -qx 3 out/two'; stop
            """);
    }

    [Fact]
    public async Task A_watch_lets_a_generator_rewrite_its_own_input()
    {
        project["template"] = """
            rule generate
              command = echo >> ../starts; date +%N > state; sleep 0.3; cp ../template $out
              generator = 1
            build build.ninja: generate ../template state
            build all: phony state

            """;
        await project.ExpectAsync($"""
            {WatchingTests.Helpers}
            mkdir out; touch out/state; cp template out/build.ninja; incr -C out; rm -f starts
            watch incr -C out --watch; rounds 1
            echo '# edited' >> template; await 'grep -q edited out/build.ninja'; rounds 2; stop
            test "$(wc -l < starts)" = 1
            """);
    }

    [Fact]
    public async Task An_interrupted_command_leaves_no_half_output_to_build_on()
    {
        project["build.ninja"] = """
            rule r
              command = echo part >> $out; test -e go || sleep 60; echo full >> $out
            build o: r

            """;
        await project.ExpectAsync("incr & until test -s o; do sleep 0.02; done; kill $!; wait; touch go; incr");
        Assert.Equal("part\nfull\n", project["o"]);
    }

    [FactWith("ninja")]
    public async Task A_touch_rebuilds_an_adopted_object_whose_header_was_replaced_under_an_old_date()
    {
        project["new.h"] = "#define V 2\n";
        await project.ExpectAsync("sleep 0.02; ninja; sleep 0.02; mv new.h second/v.h; incr");
        await project.ExpectAsync("sleep 0.02; touch main.c; incr; ./prog", code: 2);
    }

    [Fact]
    public async Task A_depfile_may_name_a_folder_above_the_target()
    {
        project["out/build.ninja"] = """
            rule r
              command = ls .. > $out; echo '$out: ..' > d
              depfile = d
              deps = gcc
            build list: r

            """;
        await project.ExpectAsync("incr -C out");
        Assert.EndsWith("no work to do.\n", (await project.ExpectAsync("incr -C out")).Output);
        await project.ExpectAsync("sleep 0.02; touch more; incr -C out; grep more out/list");
    }

    private void WriteCommandsOf(params IEnumerable<int> lengths)
    {
        var edges = lengths.Select(length => $"build o{length}: r\n  x = {new string('x', length)}\n");
        project["build.ninja"] = $"rule r\n  command = :>$out $x\n{string.Concat(edges)}";
    }

    private async Task<string> OutputOfAsync(string arguments) =>
        (await project.ExpectAsync($"{Link}as/ninja {arguments}")).Output;
}
