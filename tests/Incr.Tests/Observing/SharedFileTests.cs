namespace Incr.Tests.Observing;

/// <summary>Side files that more than one command writes.</summary>
public sealed class SharedFileTests
{
    private const string Both = "the commands for 'a' and 'b' both write 'log'; give each a file of its own";

    private const string Maker = "gen: {deps: in, run: unless x copy x in; copy $@ in}",
        Patcher = "p: {deps: gen 1, run: copy x x p; copy $@ x}";

    private readonly FakeProject project = RestoreTests.Caching("");

    private string Files => string.Join(' ', project.Disk.Files().Except(["Buildfile.yaml", "in"]));

    [Theory]
    [InlineData("cat log in", "")]
    [InlineData("write log $@", Both)]
    [InlineData("unless $@.first rm log; when $@.first write log", "")]
    public void Commands_that_share_a_file_do_not_make_each_other_run(string script, string warning)
    {
        project.Buildfile =
            $"rules: {{all: {{phony: true, deps: a b}}, '%': {{deps: '%.in', run: write $@; {script}}}}}";
        project["a.in"] = project["b.in"] = project["a.first"] = "";
        Assert.Equal(warning, project.Runs("a b").Warnings);
        project.Runs("");
        foreach (var target in (string[])["a", "b"])
        {
            project[$"{target}.in"] = "new";
            project.Runs(target);
            project.Runs("");
        }

        project.Clean();
        Assert.Equal("a.first a.in b.in", Files);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_patch_is_applied_just_once_to_what_another_command_unpacked(bool isWatched)
    {
        project.Buildfile = """
            rules:
              out: {deps: second, run: copy $@ pkg/a}
              second: {deps: first 2, run: cat pkg/a 2; copy pkg/a pkg/a; write $@}
              first: {deps: unpacked 1, run: cat tmp pkg/a 1; mv tmp pkg/a; write $@}
              unpacked: {deps: in, run: copy pkg/a in; write $@}
            """;
        (project["1"], project["2"]) = ("1", "2");
        using var watch = isWatched ? new FakeWatch(project) : null;
        foreach (
            var (path, text, result) in (ReadOnlySpan<(string, string, string)>)
                [("in", "a", "a12"), ("in", "b", "b12"), ("1", "x", "bx2"), ("2", "y", "bxy")]
        )
        {
            project[path] = text;
            var outcome = watch?.CatchUp() ?? project.Build();
            Assert.Equal(("", result), (outcome.Errors + outcome.Warnings, project["out"]));
            project.Runs("");
        }
    }

    [Theory]
    [InlineData(Patcher)]
    [InlineData("p: {deps: gen, run: write x other; write $@}")]
    public void An_edit_to_one_is_saved(string second)
    {
        Build(second, Maker);
        project["x"] = "mine";
        Assert.Equal("mine", project[project.Build().Warnings.Split('\n')[0].Split(' ')[^1]]);
    }

    [Fact]
    public void The_maker_starts_afresh_and_a_patch_goes_with_its_rule()
    {
        Build(Patcher, Maker);
        project.Build("", project.Options with { AlwaysMake = true });
        project.Runs("");
        Assert.Equal("inp", project["x"]);

        Build("r: {deps: gen, run: copy $@ x}", Maker);
        Assert.Equal("in", project["r"]);
    }

    [Fact]
    public void A_reader_between_the_maker_and_the_patch_always_gets_the_file_as_it_was_made()
    {
        Assert.Equal(
            ["gen", "r", "p"],
            Build(Patcher.Replace("gen", "r"), "r: {deps: gen 2, run: cat $@ x 2}", Maker).Ran
        );
        Assert.Empty(project.Runs("").Restored);
        project["2"] = "2";
        Assert.Equal("", project.Build().Warnings);
        Assert.Equal(("in2", "inp"), (project["r"], project["x"]));
    }

    [Theory]
    [InlineData("in", "new")]
    [InlineData("1", "in")]
    public void Patches_that_race_are_warned_of_and_each_is_applied_once(string changed, string made)
    {
        string[] rules =
        [
            "all: {phony: true, deps: p q}",
            Patcher,
            "q: {deps: gen h, run: copy x x q; write $@}",
            "h: {deps: gen, run: copy $@ gen}",
            Maker,
        ];
        Assert.Contains("both write 'x'", Build(rules).Warnings);
        project[changed] = "new";
        Assert.True(project.Build().Succeeded);
        Assert.Equal($"{made}pq", project["x"]);
    }

    [Fact]
    public void A_patch_beneath_a_shallow_check_is_made_again_after_its_maker()
    {
        Build("top: {check: shallow, deps: p 2, run: cat $@ p x 2}", Patcher, Maker);
        (project["gen"], project["p"], project["2"]) = (null, null, "2");
        Assert.Equal("", project.Build().Errors);
        Assert.Equal("inpinp2", project["top"]);
    }

    [Fact]
    public void A_patch_that_failed_is_not_tried_on_top_of_itself()
    {
        Assert.Equal(["gen", "p"], Build("p: {deps: gen, retries: 1, run: copy x x p; copy $@ later}", Maker).Ran);
        project["later"] = "";
        project.Runs("p");
        Assert.Equal("inp", project["x"]);
    }

    private Outcome Build(params string[] rules)
    {
        (project.Buildfile, project["1"], project["2"]) = ($"rules: {{{string.Join(", ", rules)}}}", "", "");
        return project.Build();
    }
}
