namespace Incr.Tests;

public sealed class ShallowTests
{
    private readonly FakeProject project = new("""
        rules:
          summary: {check: shallow, deps: [a.late, b.late], run: cat $@ $^}
          "%.late": {cache: false, deps: ["%.early"], run: cc $@ $<}
          "%.early": {cache: false, deps: ["%.in"], run: cat $@ $<}
          full: {deps: [a.late], run: cat $@ $<}
        """, "a.in", "b.in");

    [Fact]
    public void Intermediates_are_not_brought_back_and_the_rules_are_not_read()
    {
        BuildAndRemoveIntermediates();
        project.Runs("");
        project.Runs("");
        Assert.DoesNotContain("Buildfile.yaml", project.Disk.Opened);
    }

    [Fact]
    public void The_witness_has_none_of_the_calls_beneath()
    {
        project.Build();
        Assert.Equal(0, ((BuildResult)project.Runs("").Answer!).Counts.UpToDate);
    }

    [Fact]
    public void Nor_are_they_after_other_rules_change_or_records_are_compacted()
    {
        project.CompactsLogs = true;
        BuildAndRemoveIntermediates();
        foreach (var name in (string[])["x", "y", "z"])
        {
            project.Buildfile += $"\n  {name}: {{}}";
            project.Runs("");
        }
    }

    [Fact]
    public void A_changed_source_brings_back_only_what_a_command_has_to_read()
    {
        BuildAndRemoveIntermediates();
        project["b.in"] += "\n// a comment";
        project.Runs("b.early b.late");
        project["b.in"] = "new";
        project.Runs("b.early b.late a.early a.late summary");
        Assert.Equal("a.innew", project["summary"]);
    }

    [Fact]
    public void A_changed_rule_or_tool_beneath_counts()
    {
        BuildAndRemoveIntermediates();
        project.Buildfile = project.Buildfile.Replace("cc $@ $<", "cc $@ $< -O");
        project.Runs("a.early a.late b.early b.late summary");
        project.Disk.Write("/bin/cc", "v2", isExecutable: true);
        project.Runs("a.late b.late summary");
    }

    [Fact]
    public void The_target_is_restored_without_its_inputs_and_made_again_if_the_copy_is_damaged()
    {
        (project.Options, project.Runner.Ticks) = (new() { Jobs = 1 }, 10);
        BuildAndRemoveIntermediates();
        project["summary"] = null;
        Assert.Equal(["summary"], project.Runs("").Restored);
        Assert.Equal("", project.Runs("").Warnings);

        project["summary"] = null;
        project[Assert.Single(project.Disk.Files(".incr/cache/contents"))] = "damaged";
        project.Runs("a.early a.late b.early b.late summary");
    }

    [Fact]
    public void What_another_goal_needs_in_full_comes_back()
    {
        BuildAndRemoveIntermediates();
        project.Runs("a.early a.late full", "summary full");
    }

    [Theory]
    [InlineData("$(lines a.late)")]
    [InlineData("$(peek a.late)")]
    [InlineData("$(twice $(peek a.late))")]
    public void What_was_read_from_an_intermediate_is_remembered(string expression)
    {
        project.Buildfile += $$"""

              derived: {check: shallow, run: write $@ {{expression}}}
            tasks:
              peek: {params: [file], deps: $(file), run: print $<}
              twice: {params: [x], value: $(x)$(x)}
            """;
        BuildAndRemoveIntermediates("derived");
        project.Runs("", "derived");
        project.Store.LoseBlobs();
        project.Runs("", "derived");
        project["a.in"] = "new";
        project.Build("derived");
        Assert.StartsWith("new", project["derived"]);
    }

    [Fact]
    public void An_intermediate_that_a_probe_names_comes_back()
    {
        project.Buildfile = project.Buildfile.Replace("cat $@ $^", "write $@ $(shell print a.late)");
        BuildAndRemoveIntermediates();
        project.Runs("a.early a.late");
        Assert.Equal("a.in", project["summary"]);
    }

    [Theory]
    [InlineData("rules: {all: {check: shallow, phony: true, deps: $(late a)}}")]
    [InlineData("rules: {all: {deps: $(pipeline a)}}")]
    public void A_group_or_a_value_passes_its_check_on(string rules)
    {
        project.Buildfile = $$"""
            tasks:
              early: {params: [n], target: $(n).early, deps: $(n).in, run: cat $@ $<}
              late: {params: [n], target: $(n).kept, deps: $(early $(n)), run: cat $@ $<}
              pipeline: {params: [n], check: shallow, value: $(late $(n))}
            {{rules}}
            """;
        BuildAndRemoveIntermediates();
        project.Runs("");
        project["a.kept"] = null;
        project.Runs("a.early a.kept");
    }

    [Fact]
    public void Always_make_runs_all_and_cleaning_removes_all()
    {
        var sources = project.Disk.Files().ToList();
        project.Build();
        Assert.Equal(5, project.Build("", project.Options with { AlwaysMake = true }).Ran.Length);
        project.Clean("summary");
        Assert.Equal(sources, project.Disk.Files());
    }

    [Fact]
    public void A_second_owner_is_found_though_the_first_is_skipped()
    {
        project.Buildfile = """
            tasks: {t: {params: [name, text], target: $(name), run: write $@ $(text)}}
            rules:
              all: {deps: [a, b]}
              a: {check: shallow, deps: '$(t x, 1)', run: cat $@ $<}
              b: {check: shallow, deps: '$(t $(lines name), 2)', run: cat $@ $<}
            """;
        project["name"] = "y";
        project.Runs("x a y b");
        project["name"] = "x";
        Assert.Contains("both make 'x'", project.Refuses());
    }

    [Fact]
    public void A_source_in_a_folder_that_was_there_before_its_rule_counts()
    {
        project.Buildfile = """
            rules:
              out: {check: shallow, deps: vendor/a, after: vendor, run: cat $@ $<}
              vendor: {run: echo}
            """;
        project["vendor/a"] = "1";
        project.Build();
        project["vendor/a"] = "2";
        project.Build();
        Assert.Equal("2", project["out"]);
    }

    [Fact]
    public void A_header_that_only_the_depfile_names_comes_back_for_a_compile()
    {
        project.Buildfile += "\n  top: {check: shallow, deps: [a.early, main.o], run: cat $@ main.o}";
        project.Buildfile += "\n  main.o: {deps: main.c, run: cc $@ $<, depfile: $@.d}";
        project["main.c"] = "include a.early";
        BuildAndRemoveIntermediates("top");
        project["main.c"] += "\nmore";
        project.Runs("a.early main.o top", "top");
    }

    [Fact]
    public void What_a_fingerprint_names_comes_back()
    {
        project.Buildfile = project.Buildfile.Replace(
            "deps: [a.late, b.late]",
            "deps: [a.late, b.in], fingerprint: {b.in: print a.late}"
        );
        BuildAndRemoveIntermediates();
        project.Runs("a.early a.late");
    }

    private void BuildAndRemoveIntermediates(string goal = "")
    {
        Assert.Equal("", project.Build(goal).Errors);
        foreach (
            var file in project.Disk.Files().Where(file => Path.GetExtension(file) is ".early" or ".late").ToList()
        )
        {
            project[file] = null;
        }
    }
}
