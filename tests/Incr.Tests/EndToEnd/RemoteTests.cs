namespace Incr.Tests.EndToEnd;

public sealed class RemoteTests : IDisposable
{
    private const string All = "lib.o prog1 prog1.o prog2 prog2.o";

    private readonly RealProject project = new();

    public RemoteTests() => project.CopyExample();

    public void Dispose() => project.Dispose();

    [FactWith("justbuild")]
    public async Task A_first_build_compiles_there_and_gives_the_binaries_of_a_local_one()
    {
        using var farm = new Justbuild();
        await project.ExpectAsync("incr --no-cache CFLAGS=-g && mkdir local && mv prog? *.o *.d local && rm -r .incr");

        var ended = await project.ExpectAsync($"incr --remote {farm.Url} CFLAGS=-g");

        Assert.Matches(@"\n5 run \(3 remote\) in .* uploaded\n$", ended.Output);
        await project.ExpectAsync("for f in prog1 prog2 lib.o lib.o.d; do cmp $f local/$f || exit; done");
        await project.RunsAsync("", $"incr --remote {farm.Url} CFLAGS=-g");
        Assert.Contains("lib.o", (await project.ExpectAsync("echo >> lib.h; incr --why CFLAGS=-g")).Output);
    }

    [FactWith("justbuild")]
    public async Task A_Makefile_compiles_there_with_its_warnings_and_a_second_time_from_the_action_cache()
    {
        using var farm = new Justbuild();
        (project["Buildfile.yaml"], project["Makefile"]) = (null, "prog1: prog1.o lib.o\n");
        project["lib.c"] += "#warning mind the gap\n";
        var incr = $"incr --remote {farm.Url} --remote-platform OSFamily=linux --remote-header x-team=red";

        Assert.Contains("mind the gap", (await project.ExpectAsync($"{incr} && ./prog1")).Errors);
        Assert.Equal(2, farm.Actions);

        Assert.Contains("mind the gap", (await project.ExpectAsync($"rm -r .incr *.o prog1; {incr}")).Errors);
        Assert.Equal(2, farm.Actions);
    }

    [FactWith("justbuild")]
    public async Task Files_too_large_for_a_batch_and_folders_go_both_ways()
    {
        using var farm = new Justbuild();
        project["Buildfile.yaml"] = """
            rules:
              tree:
                deps: [big, src]
                run: mkdir -p $@/deep/empty; tac big > $@/deep/gib; cp -r src $@; ln -s deep/gib $@/link
            """;
        project["src/é x/tool"] = "exit";
        await project.ExpectAsync("seq 9 > big; chmod +x src/*/tool; incr");

        var ended = await project.ExpectAsync($"seq 900000 > big; incr --remote {farm.Url}");

        Assert.Contains("(1 remote)", ended.Output);
        await project.ExpectAsync("tac tree/link | cmp - big && test -d tree/deep/empty && tree/src/*/tool");
    }

    [FactWith("buildbox-casd")]
    public async Task A_second_kind_of_service_compiles_links_and_moves_large_files_and_folders()
    {
        using var farm = new Buildbox();
        project["Buildfile.yaml"] += "\n  tree: {deps: big, run: mkdir -p $@/deep; tac big > $@/deep/gib; ln -s deep $@/link}\n";
        const string Incr = "incr --no-cache CFLAGS=-g prog1 tree";
        await project.ExpectAsync($"seq 9 > big; {Incr} && cp prog1 local");

        var ended = await project.ExpectAsync($"seq 900000 > big; {Incr} -B --remote {farm.Url}");

        Assert.Contains("4 run (4 remote)", ended.Output);
        await project.ExpectAsync("cmp prog1 local && tac tree/link/gib | cmp - big");
    }

    [FactWith("justbuild")]
    public async Task What_fails_there_for_want_of_an_undeclared_input_runs_here_and_next_time_there()
    {
        using var farm = new Justbuild();
        project["Buildfile.yaml"] = "rules: {out: {deps: in, run: sort --files0-from $< > $@}}";
        project["in"] = "lib.h";

        Assert.Contains("1 run in", (await project.ExpectAsync($"incr --remote {farm.Url}")).Output);
        Assert.Contains(
            "(1 remote)",
            (await project.ExpectAsync($"echo new > lib.h; incr --remote {farm.Url}")).Output
        );
        Assert.Equal("new\n", project["out"]);
    }

    [FactWith("justbuild")]
    public async Task A_linked_header_and_a_prefix_map_go_there_and_a_link_does_once_its_libraries_are_known()
    {
        using var farm = new Justbuild();
        const string Incr = "incr prog1 CFLAGS=\"-g -ffile-prefix-map=$PWD=/src\"";
        await project.ExpectAsync($"mv lib.h real.h; ln -s real.h lib.h; {Incr} && cp prog1 local");

        var ended = await project.ExpectAsync($"{Incr} -B --remote {farm.Url} && cmp prog1 local");

        Assert.Contains("3 run (3 remote)", ended.Output);
    }

    [FactWith("justbuild")]
    public async Task A_compile_within_a_longer_script_goes_there_and_rests_on_what_it_read()
    {
        using var farm = new Justbuild();
        (project["Buildfile.yaml"], project["quiet.c"]) = (null, "#warning unheard\n");
        project["lib.c"] += "#warning mind the 'gap'\n";
        project["Makefile"] = """
            SHELL = /bin/bash
            all: lib.o quiet.o
            lib.o: lib.c
            |>@base=`echo $@ | sed 's/.*/&/;s/.o$$//'`; mkdir -p sub && cd sub && \
            |>cc -g -MD -MF $$base.tmp -c ../$< -o ../$@ && mv $$base.tmp $$base.Po
            quiet.o: quiet.c
            |>@set -x; for f in $^; do cc -c $$f 2>/dev/null; done
            """.Replace("|>", "\t");
        var incr = $"incr --remote {farm.Url}";
        await project.ExpectAsync("ln -s . link; cd link; make && mkdir local && mv *.o sub/* local");

        var ended = await project.ExpectAsync($"cd link; {incr}");

        Assert.Equal(2, farm.Actions);
        Assert.Contains("mind the 'gap'", ended.Errors);
        Assert.Contains("+ cc -c quiet.c\n", ended.Errors);
        Assert.DoesNotContain("unheard", ended.Errors);
        await project.ExpectAsync("cmp lib.o local/lib.o && cmp quiet.o local/quiet.o && cmp sub/lib.Po local/lib.Po");
        await project.ExpectAsync("incr -q && echo >> lib.h && ! incr -q");
    }

    [FactWith("justbuild", "libtool")]
    public async Task Both_compiles_of_libtool_go_there_and_it_prints_what_it_would()
    {
        using var farm = new Justbuild();
        project["Buildfile.yaml"] = null;
        project["Makefile"] = "lib.lo: lib.c\n\tlibtool --tag=CC --mode=compile cc -c $< -o $@";
        var local = await project.ExpectAsync("make && mv .libs local && mv lib.o local/static && rm lib.lo");

        var ended = await project.ExpectAsync($"incr --remote {farm.Url}");

        Assert.Equal(2, farm.Actions);
        Assert.Equal(local.Output, ended.Output);
        await project.ExpectAsync("cmp .libs/lib.o local/lib.o && cmp lib.o local/static");
    }

    [FactWith("justbuild")]
    public async Task Of_several_lines_the_one_that_makes_the_target_goes_there_once_it_has_been_seen()
    {
        using var farm = new Justbuild();
        project["Buildfile.yaml"] = null;
        project["Makefile"] = "prog1: prog1.o lib.o\n\t@echo LD $@\n\trm -f $@\n\tcc -o $@ $^\n\tchmod o-x $@";
        await project.ExpectAsync("incr && cp -p prog1 local");

        var ended = await project.ExpectAsync($"incr -B --remote {farm.Url} && cmp prog1 local");

        Assert.Equal(3, farm.Actions);
        Assert.Contains("LD prog1\nrm -f prog1\ncc -o prog1 prog1.o lib.o\nchmod o-x prog1\n", ended.Output);
        await project.ExpectAsync("test $(stat -c %a prog1) = $(stat -c %a local)");
    }

    [FactWith("justbuild", "libtool")]
    public async Task Some_scripts_keep_their_compiles_here_and_none_shows_the_launcher_in_a_file()
    {
        using var farm = new Justbuild();
        (project["Buildfile.yaml"], project["key"]) = (null, "int key;");
        project["Makefile"] = """
            SHELL = /bin/bash
            LIBTOOL = libtool --tag=CC --mode=compile cc -c lib.c
            all: a.o b.o c.o d.log e.log f.log
            a.o: ; cc -DKEY="$$(cat key)" -c lib.c -o $@
            b.o:
            |>cat key > b.c
            |>cc -c b.c -o $@
            c.o: ; cc $$CFLAGS -c lib.c -o $@
            d.log: ; echo $(LIBTOOL) > $@
            e.log: ; $(LIBTOOL) > $@
            f.log: ; words=(cc -c lib.c); echo "$${words[@]}" > $@
            """.Replace("|>", "\t");

        await project.ExpectAsync(
            $"chmod 600 key; CFLAGS=-mtune=native incr --remote {farm.Url} && ! grep launcher *.log"
        );

        Assert.Equal(0, farm.Actions);
    }

    /// <summary>In each, a worker would give another result and no error.</summary>
    [FactWith("justbuild")]
    public async Task What_a_worker_would_do_otherwise_is_done_here()
    {
        using var farm = new Justbuild();
        (string Setup, string Rule, string Edit)[] cases =
        [
            (
                "mkdir i; echo 'int a;' > i/errno.h; echo '#include <errno.h>' > in.c",
                "cc -I../$$0/i -c in.c -o $@",
                ":"
            ),
            (
                """echo 1 > ../d; echo "asm(\".incbin \\\"$PWD/../d\\\"\");" > in.c""",
                "cc -c in.c -o $@",
                "echo 2 > ../d"
            ),
            (
                """echo 'int a;' > h.h; echo '#include "h.h"' > in.c""",
                "cc -c in.c -o $@",
                "echo 'int b;' > k.h; cc k.h -o h.h.gch"
            ),
            ("mkdir d; echo 1 > d/1; touch in.c", "cat in.c d/* > $@", "echo 2 > d/2; $incr; echo 3 > d/2"),
            ("touch in.c", "cat in.c > $@; ! test -f x || cat x >> $@", "echo 1 > x; $incr; echo 2 > x"),
            ("echo 'echo 1' > in.c; touch x.txt", "sh in.c > $@", "echo 'echo *.txt' > in.c"),
            ("echo 'echo $MODE' > g.sh; touch in.c", "sh g.sh in.c > $@", "echo 1 > in.c"),
            ("touch in.c log", "echo 1 >> log; cat log > $@", ":"),
            ("touch in.c", "cat in.c > $@; chmod 600 $@", ":"),
            ("touch in.c", "echo 'int a;' | cc -include /dev/stdin -c in.c -o $@", ":"),
            ("touch in.c; ln -s kept out.d", "true; cc -MD -MF out.d -c in.c -o $@; test -L out.d", ":"),
            ("touch in.c", "umask 077; cc -c in.c -o $@", ":"),
            ("touch in.c", "cc() { echo own > $@; }; cc -c in.c -o $@", ":"),
            ("mkdir i; echo 'int a;' > i/errno.h; echo '#include <errno.h>' > in.c", "CPATH=i cc -c in.c -o $@", ":"),
        ];
        foreach (var (index, (setup, rule, edit)) in cases.Index())
        {
            project[$"{index}/Buildfile.yaml"] =
                $"rules:\n  out:\n    deps: in.c\n    run: >\n      {rule.Replace("$$0", $"{index}")}\n";
            await project.ExpectAsync(
                $"""
                set -e; cd {index}; export MODE=release; incr='incr --remote {farm.Url}'
                {setup}; $incr; {edit}; $incr
                test ! -e log || test -s log; : > log
                cp -p out remote; rm -r .incr out; incr; cmp out remote; test $(stat -c %a out) = $(stat -c %a remote)
                """
            );
        }
    }

    [FactWith("justbuild")]
    public async Task A_timeout_holds_there_too()
    {
        using var farm = new Justbuild();
        project["Buildfile.yaml"] = "rules: {out: {deps: lib.c, timeout: 0.2s, run: sleep 3; cat $< > $@}}";

        Assert.Contains("passed its timeout", (await project.ExpectAsync($"incr --remote {farm.Url}", code: 2)).Errors);
        Assert.Equal(1, farm.Actions);
    }

    [FactWith("justbuild")]
    public async Task A_compile_that_fails_is_reported_once()
    {
        using var farm = new Justbuild();
        project["lib.c"] += "int broken = undeclared;\n";

        var ended = await project.ExpectAsync($"incr --remote {farm.Url} lib.o", code: 2);

        Assert.Single(ended.Errors.Split('\n'), line => line.StartsWith("lib.c", StringComparison.Ordinal));
        Assert.Equal(1, farm.Actions);
    }

    [FactWith("justbuild")]
    public async Task Workers_with_another_system_header_are_not_used()
    {
        using var system = new Scratch();
        (system["here/value.h"], system["there/value.h"]) = ("int value = 1;\n", "int value = 2;\n");

        // The worker's paths lead to other files than this machine's do.
        using var farm = new Justbuild($"set -- \"$1\" \"$2\" \"$(printf %s \"$3\" | sed s,/here,/there,g)\"");
        project["lib.c"] += "#include <value.h>\n";
        var incr = $"incr lib.o CFLAGS=-I{system.PathOf("here")}";

        var ended = await project.ExpectAsync($"{incr} --remote {farm.Url}");

        Assert.Matches("toolchain is not this machine's .*value.h", SharingTests.WarningOf(ended));
        await project.ExpectAsync($"mv lib.o first; {incr} -B && cmp lib.o first");
    }

    [FactWith("justbuild")]
    public async Task A_connection_that_breaks_while_a_command_runs_is_made_again()
    {
        using var farm = new Justbuild($"until test -e {project.PathOf("go")}; do sleep 0.05; done");
        using var wire = new Wire(farm);

        var build = project.ExpectAsync($"incr --remote grpc://{wire.Address} lib.o");
        await Task.Run(() => Scratch.WaitUntil(() => farm.Actions > 0 || build.IsCompleted));
        wire.Cut();
        project["go"] = "";

        Assert.Equal("", (await build).Errors);
        Assert.Contains("1 run (1 remote)", (await build).Output);
    }

    [FactWith("justbuild")]
    public async Task A_service_that_is_killed_in_mid_transfer_costs_one_warning()
    {
        using var farm = new Justbuild();
        using var wire = new Wire(farm) { After = (1 << 20, farm.Kill) };
        project["Buildfile.yaml"] = "rules: {gib: {deps: big, run: tac $< > $@}}";

        var ended = await project.ExpectAsync($"seq 900000 > big; incr --remote grpc://{wire.Address}");

        Assert.Contains("cannot use the remote service", SharingTests.WarningOf(ended));
        await project.ExpectAsync("tac gib | cmp - big");
    }

    [Fact]
    public async Task A_service_that_is_down_costs_one_warning()
    {
        using var unanswered = new System.Net.Sockets.TcpListener(System.Net.IPAddress.Loopback, 0);
        unanswered.Server.Bind(unanswered.LocalEndpoint);

        var ended = await project.ExpectAsync($"incr --remote grpc://{unanswered.Server.LocalEndPoint}");

        Assert.Equal(All, ended.Ran);
        Assert.Contains("connection refused", SharingTests.WarningOf(ended));
    }
}
