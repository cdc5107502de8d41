namespace Incr.Tests.Observing;

/// <summary>Missing edges, and <c>--strict</c>.</summary>
public sealed class TellingTests
{
    private const string Makers = """

          gen.h: {outputs: gen.c, run: write gen.h; write gen.c; write gen.side}
          tree: {run: write tree/a}
          middle: {deps: gen.h, run: write $@}
          group: {phony: true, deps: gen.h}
        """;

    private readonly FakeProject project = new("", "in", "dir/a", "dir/b");

    [Theory]
    [InlineData("gen.h", "gen.h")]
    [InlineData("./dir/../gen.c", "gen.h")]
    [InlineData("gen.side", "gen.h")]
    [InlineData("tree/a", "tree")]
    public void Reading_another_rules_output_names_the_edge_to_add(string path, string edge)
    {
        project.Buildfile = $"rules:\n  out: {{run: copy $@ {path}}}{Makers}";
        project.Build("gen.h tree");

        Assert.Equal(
            $"the command for 'out' reads '{path.Replace("./dir/../", "")}' without waiting for it; add '{edge}' to its 'deps' or 'after'",
            project.Runs("out").Warnings
        );
    }

    [Fact]
    public void A_file_that_was_nobodys_earlier_in_the_build_is_told_of_once_it_is_made()
    {
        project.Buildfile = """
            rules:
              first: {run: copy $@ in}
              maker: {run: rm in; write $@}
              again: {run: write in new; write $@}
              last: {run: copy $@ in}
            """;

        Assert.Contains(
            "the command for 'last' reads 'in' without waiting for it; add 'again'",
            project.Build("first maker again last").Warnings
        );
    }

    [Theory]
    [InlineData("deps: gen.h")]
    [InlineData("after: gen.c")]
    [InlineData("after: group")]
    [InlineData("deps: middle")]
    public void Any_way_of_waiting_will_do(string edge)
    {
        project.Buildfile = $"rules:\n  out: {{{edge}, run: cat $@ gen.h gen.c gen.side}}{Makers}";
        Assert.Equal("", project.Build().Warnings);
        project["out"] = null;
        Assert.Equal("", project.Runs("out").Warnings);
    }

    [Fact]
    public void A_command_that_came_too_early_runs_again_in_the_same_build()
    {
        project.Buildfile = $"rules:\n  out: {{run: write $@; when gen.h write $@ found}}{Makers}";

        Assert.StartsWith(
            "the command for 'out' reads 'gen.h'",
            Assert.Single(project.Runs("out gen.h out", "out gen.h").Warnings.Split('\n'))
        );
        Assert.Equal("found", project["out"]);
    }

    [Theory]
    [InlineData("gen.h")]
    [InlineData("gen.side")]
    public void What_a_command_was_seen_to_read_is_kept_up_to_date_for_it(string path)
    {
        project.Buildfile =
            $"rules: {{out: {{run: copy $@ {path}}}, gen.h: {{deps: in, run: copy $@ in; copy gen.side in}}}}";
        project.Build("gen.h out");
        project["in"] = "new";

        Assert.Contains("add 'gen.h'", project.Runs("gen.h out").Warnings);
        Assert.Equal("new", project["out"]);
    }

    [Fact]
    public void That_never_makes_a_cycle_nor_an_error_of_a_rule_that_is_gone()
    {
        const string Out = "out: {deps: in, run: copy $@ in; when last cat $@ last}";
        project.Buildfile = $"rules: {{last: {{deps: out, run: write $@}}, {Out}}}";
        project.Runs("out last");
        project["in"] = "new";
        project.Runs("out", "out");
        Assert.Equal(["last"], project.DryRun().Reasons.Keys);
        project.Runs("last");

        (project.Buildfile, project["in"]) = ($"rules: {{{Out}}}", "newer");
        Assert.Contains("'last' is left from a rule that is gone", project.Runs("out out").Warnings);
        Assert.Equal(("newer", null), (project["out"], project["last"]));
    }

    [Fact]
    public void A_command_that_failed_for_want_of_an_edge_is_told_which()
    {
        project.Buildfile = $"rules:\n  out: {{run: copy $@ gen.c}}{Makers}";
        Assert.Equal(
            "the command for 'out' looked for 'gen.c' without waiting for it; add 'gen.h' to its 'deps' or 'after'",
            project.Build().Warnings
        );
    }

    [Fact]
    public void A_failed_command_is_not_told_to_wait_for_what_it_waits_for()
    {
        const string Rules = "rules: {use: {deps: out, run: cat $@ side}, out: {run: write $@ 1; write side 1}}";
        project.Buildfile = Rules;
        project.Runs("out use");
        project.Buildfile = Rules.Replace("write $@ 1; write side 1", "write $@ 2");

        var build = project.Build();

        Assert.Equal((false, ""), (build.Succeeded, build.Warnings));
    }

    [Fact]
    public void What_only_a_dependent_makes_is_no_input()
    {
        project.Buildfile =
            "rules: {last: {deps: out, run: copy $@ out +}, out: {deps: in, run: copy $@ in; when last cat $@ last}}";
        Assert.Equal("", project.Runs("out last").Warnings);
        project.Runs("");
        project["in"] = "new";

        Assert.Contains("reads 'last', which is made only after it", project.Runs("out last").Warnings);
        project.Runs("");
    }

    [Theory]
    [InlineData("run: copy $@ in", "reads 'in', which --strict wants in its 'deps' or 'after'")]
    [InlineData("run: write $@; when in write $@", "reads 'in', which --strict wants in its 'deps' or 'after'")]
    [InlineData("run: ls $@ dir", "reads 'dir/', which --strict wants in its 'deps' or 'after'")]
    [InlineData("deps: middle, run: copy $@ gen.h", "reads 'gen.h', which --strict wants in its 'deps' or 'after'")]
    [InlineData("run: write $@; write side", "writes 'side', which --strict wants in its 'outputs'")]
    [InlineData(
        "run: write $@; cat in dir/a dir/a",
        "reads 'dir/a', which --strict wants in its 'deps' or 'after', and writes 'in', which --strict wants in its 'outputs'"
    )]
    [InlineData("run: write $@; rm in", "writes 'in', which --strict wants in its 'outputs'")]
    public void Strict_refuses_what_is_undeclared_even_if_it_is_up_to_date(string keys, string fault)
    {
        var makers = Makers.Replace("; write gen.side", "");
        project.Buildfile = $"rules:\n  out: {{{keys}}}{makers}";
        project.Build();
        project.Buildfile += "\nsettings: {strict: true}";

        Assert.Equal($"Buildfile.yaml:2:3: the command for 'out' {fault}", project.Refuses());
        Assert.Equal($"Buildfile.yaml:2:3: the command for 'out' {fault}", project.Refuses());
    }

    [Theory]
    [InlineData("deps: in, run: copy $@ ./dir/../in")]
    [InlineData("deps: link, run: copy $@ link")]
    [InlineData("after: in, run: copy $@ in")]
    [InlineData("deps: dir/, run: cat $@ dir")]
    [InlineData("deps: $(glob dir/*), run: cat $@ dir")]
    [InlineData("after: group, run: cat $@ gen.h gen.c")]
    [InlineData("after: tree, run: copy $@ tree/a")]
    [InlineData("depfile: out.d, run: cc $@ in")]
    [InlineData("run: copy $@ /bin/cc; when absent write $@; write tmp; rm tmp; mkdir empty")]
    public void Strict_accepts_what_is_declared_in_any_way(string keys)
    {
        project.Disk.CreateLink("link", "dir/a");
        project.Buildfile =
            $"settings: {{strict: true}}\nrules:\n  out: {{{keys}}}{Makers.Replace("; write gen.side", "")}";
        Assert.Equal("", project.Build().Errors);
        Assert.NotNull(project["out"]);
    }

    [Fact]
    public void Strict_stops_dependents_and_a_new_edge_acquits_without_a_run()
    {
        project.Buildfile =
            "settings: {strict: true}\nrules: {last: {deps: out, run: write $@}, out: {run: copy $@ in}}";
        Assert.Equal(["out"], project.Build().Ran);
        project.Buildfile = project.Buildfile.Replace("out: {", "out: {after: in, ");
        project.Runs("last");
    }
}
