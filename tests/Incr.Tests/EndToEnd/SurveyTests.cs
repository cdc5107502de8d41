using System.Text.Json.Nodes;
using System.Xml.Linq;

namespace Incr.Tests.EndToEnd;

/// <summary><c>--compdb</c> and <c>--graph</c>, with the programs that read what they write.</summary>
public sealed class SurveyTests : IDisposable
{
    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [FactWith("clang-tidy")]
    public async Task Clang_tidy_finds_the_headers_and_flags_of_a_recursive_Makefile()
    {
        project["Makefile"] =
            "export FLAGS = -Werror -DNAME='\"a b\"'\nall: ; for d in 'sub dir'; do $(MAKE) -C \"$$d\"; done";
        project["sub dir/Makefile"] = "app: é.c ; @echo CC $@; ccache cc $(FLAGS) `echo -I../include` -o $@ $< -lm";
        project["sub dir/é.c"] = "#include <zero.h>\nint main(void) { return sizeof NAME / ZERO; }";
        project["include/zero.h"] = "#define ZERO 0";
        const string Tidy = "clang-tidy --checks='-*,clang-analyzer-core.*' 'sub dir/é.c'";

        Assert.Contains("'zero.h' file not found", (await project.ShellAsync(Tidy)).Output);
        Assert.Equal("1 compile in compile_commands.json\n", (await project.ExpectAsync("incr --compdb")).Output);
        Assert.Contains("ivision by zero", (await project.ShellAsync(Tidy)).Output);
        Assert.Null(project["sub dir/app"]);
        Assert.False(Directory.Exists(project.PathOf(".incr")));
    }

    [Fact]
    public async Task Words_that_only_a_shell_knows_are_worked_out_and_nothing_else_runs()
    {
        project["Buildfile.yaml"] = """
            rules:
              all:
                phony: true
                env: {COMPILER: gcc}
                run: |
                  stamp=`touch ran`; touch ran; level=2; flag=-O$level
                  for f in src/*.c; do (cd src && $COMPILER $flag -c ${f#src/}); done
            """;
        project["src/a.c"] = project["src/b.c"] = "";

        Assert.Equal(["src: gcc -O2 -c a.c", "src: gcc -O2 -c b.c"], await CompilesAsync("incr --compdb"));
        Assert.Null(project["ran"]);
    }

    [Fact]
    public async Task Inner_builds_are_followed_from_the_goals_alone_and_change_nothing()
    {
        project["Makefile"] = """
            all: built ; touch ran; (cd plain && FLAG=-g make); incr --clean; incr -C own
            built: ; $(MAKE) -C undue
            install: ; touch ran; $(MAKE) -C plain FLAG=-DINSTALLING
            extra.o: extra.c
            """;
        project["plain/Makefile"] = project["undue/Makefile"] = "a.o: ; cc $(FLAG) -c a.c";
        project["own/Buildfile.yaml"] = "rules: {a.o: {run: cc -c a.c}}";
        project["built"] = project["extra.c"] = "";

        Assert.Equal(
            ["undue: cc -c a.c", "plain: cc -g -c a.c", "own: cc -c a.c", ": cc -c -o extra.o extra.c"],
            await CompilesAsync("incr --compdb")
        );
        Assert.Null(project["ran"]);
    }

    [Theory]
    [InlineData("--graph")]
    [InlineData("--compdb")]
    public async Task What_only_looks_like_a_compile_is_not_expanded_or_run(string option)
    {
        project["a.c"] = "";
        project["Makefile"] = """
            all: a.o ; $(file >ran,x)
            release: a.c ; $(file >ran,x) $(shell touch ran) tar cf x.tar $^
            deploy: ; id=$$(touch ran); sh -c "upload $$id"; cd `touch ran` && rsync -c -o a b
            """;

        await project.ExpectAsync($"incr {option}");

        Assert.Null(project["ran"]);
    }

    [Fact]
    public async Task An_inner_build_is_surveyed_once_and_its_probes_give_their_real_answers()
    {
        project["Makefile"] = "all: a b\na b: ; $(MAKE) -C lib";
        project["lib/Makefile"] = "F := $(shell echo read >> ../count; $(MAKE) -s -f flags.mk)\na.o: ; cc $(F) -c a.c";
        project["lib/flags.mk"] = "flags: ; @echo -DNEEDED";

        Assert.Equal(["lib: cc -DNEEDED -c a.c"], await CompilesAsync("incr --compdb"));
        Assert.Equal("read\n", project["count"]);
        Assert.Contains("\"lib/a.o\" -> \"b\"", (await project.ExpectAsync("incr --graph")).Output);
    }

    [Fact]
    public async Task A_Makefile_that_starts_itself_over_comes_to_an_end()
    {
        project["Makefile"] = "all: ; $(MAKE) again\nagain: ; $(MAKE) all\na.o: ; cc -c a.c";

        Assert.Equal([": cc -c a.c"], await CompilesAsync("incr --compdb"));
    }

    [Fact]
    public async Task The_database_is_left_alone_if_nothing_has_changed_or_no_compile_is_found()
    {
        project.CopyExample();

        await project.ExpectAsync("incr --compdb && ls -i compile_commands.json > before && incr --compdb");
        await project.ExpectAsync("echo oops >> Buildfile.yaml; incr --compdb", code: 2);
        await project.ExpectAsync("echo 'rules: {a: {run: ninja}}' > Buildfile.yaml; incr --compdb");

        await project.ExpectAsync("ls -i compile_commands.json | cmp - before");
    }

    [FactWith("dot")]
    public async Task Graphviz_draws_each_name_as_it_is()
    {
        string[] names = ["say \"hi\"", @"back\N\", "<b>&amp;", "a -> b; }", "é"];
        Array.ForEach(names, name => project[$"in/{name}"] = "");
        project["Buildfile.yaml"] =
            "rules:\n  all: {deps: [out]}\n  out: {deps: $(glob in/*), run: touch $@}\n  other: {run: touch $@}";

        var drawn = await project.ExpectAsync("incr --graph out | dot -Tsvg");

        Assert.Equal("", drawn.Errors);
        Assert.Equal(
            names.Select(name => $"in/{name}").Append("out").Order(),
            XDocument
                .Parse(drawn.Output)
                .Descendants()
                .Where(each => each.Name.LocalName == "text")
                .Select(text => text.Value.Replace('\u00A0', ' '))
                .Order()
        );
    }

    [Theory]
    [InlineData("Makefile", "$(info noise)\nall: ; $(MAKE) a.o\na.o: a.c ; cc -c a.c\n.PHONY: all")]
    [InlineData("Buildfile.yaml", "rules:\n  all: {deps: [a.o]}\n  a.o: {deps: [a.c], run: cc -c a.c}")]
    public async Task The_graph_has_the_headers_that_were_read_but_not_the_systems(string file, string rules)
    {
        (project[file], project["a.c"], project["a.h"]) = (rules, "#include <stdio.h>\n#include \"a.h\"", "");

        var graph = (await project.ExpectAsync("incr >&2; incr --graph")).Output;

        Assert.StartsWith("digraph", graph);
        Assert.Equal(
            ["\"a.c\" -> \"a.o\"", "\"a.h\" -> \"a.o\" [style=dashed]", "\"a.o\" -> \"all\""],
            graph.Split('\n', StringSplitOptions.TrimEntries).Where(line => line.Contains("->")).Order()
        );
    }

    private async Task<string[]> CompilesAsync(string script)
    {
        Assert.Equal("", (await project.ExpectAsync(script)).Errors);
        return
        [
            .. JsonNode
                .Parse(project["compile_commands.json"]!)!
                .AsArray()
                .Select(entry =>
                    $"{Paths.Within(project.Root, $"{entry!["directory"]}")}: {string.Join(' ', entry["arguments"]!.AsArray())}"
                ),
        ];
    }
}
