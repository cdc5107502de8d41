namespace Incr.Tests.Observing;

/// <summary>Where commands cannot be observed, or are not to be.</summary>
public sealed class FallbackTests
{
    private const string Rules = """
        rules:
          out: {deps: [a.o], run: cat $@ a.o data}
          a.o: {deps: in, depfile: a.o.d, run: cc $@ $<}
        """;

    private readonly FakeProject project = RestoreTests.Caching(Rules);

    public FallbackTests() => (project["in"], project["a.h"], project["data"]) = ("include a.h", "1", "old");

    [Theory]
    [InlineData("no seccomp")]
    [InlineData("observing is turned off")]
    public void Only_what_is_declared_counts_and_one_warning_says_so(string obstacle)
    {
        Hinder(obstacle);
        Assert.Equal(
            $"commands run unobserved, so only their deps and depfiles count: {obstacle}",
            project.Runs("a.o out").Warnings
        );
        Assert.All(project.Runner.Launches, launch => Assert.Null(launch.Observer));
        project["data"] = "new";
        Assert.Equal("", project.Runs("").Warnings);
        project["a.h"] = "2";
        project.Runs("a.o out");
    }

    [Theory]
    [InlineData("no seccomp", false)]
    [InlineData("no seccomp", true)]
    [InlineData("observing is turned off", false)]
    [InlineData("observing is turned off", true)]
    public void An_unobserved_result_never_passes_for_an_observed_one(string obstacle, bool cleans)
    {
        Hinder(obstacle);
        project.Runs("a.o out");
        (project.Buildfile, project.Runner.ObstacleToObserving, project["data"]) = (Rules, null, "new");
        Assert.Equal("its last run was not observed", project.DryRun().Reasons["a.o"]);
        if (cleans)
            project.Clean();

        project.Runs("a.o out");
        Assert.Equal("1new", project["out"]);
    }

    [Theory]
    [InlineData("no seccomp")]
    [InlineData("observing is turned off")]
    public void An_observed_result_stays_good_with_all_that_it_rests_on(string obstacle)
    {
        project.Runs("a.o out");
        Hinder(obstacle);
        project.Runs("");
        project["data"] = "new";
        project.Runs("out");

        (project.Buildfile, project.Runner.ObstacleToObserving) = (Rules, null);
        project.Runs("out");
    }

    [Theory]
    [InlineData("phony: true, run: echo")]
    [InlineData("observe: false, run: write $@")]
    [InlineData("run: write $@; exit; incr inner")]
    [InlineData("run: write $@; exit; /usr/bin/sudo true")]
    public void Some_commands_go_unobserved_without_a_word(string keys)
    {
        project.Buildfile = $"rules: {{out: {{{keys}}}}}";
        Assert.Equal("", project.Runs("out").Warnings);
        Assert.Null(Assert.Single(project.Runner.Launches).Observer);
    }

    [Fact]
    public void Observing_is_not_even_tried_where_it_is_turned_off()
    {
        Hinder("observing is turned off");
        project.Runs("a.o out");
        Assert.False(project.Runner.WasPreparedToObserve);

        project.Buildfile = Rules;
        project.Runs("a.o out");
        Assert.True(project.Runner.WasPreparedToObserve);
    }

    [Fact]
    public void Strict_says_that_it_can_find_nothing()
    {
        Hinder("no seccomp");
        project.Buildfile += "\nsettings: {strict: true}";
        Assert.Contains("--strict finds nothing", project.Runs("a.o out").Warnings);
    }

    [Fact]
    public void A_command_that_goes_out_of_sight_is_warned_of_and_keeps_what_was_seen()
    {
        project.Buildfile = "rules: {out: {run: blind; copy $@ data}}";
        Assert.Equal("the command for 'out' hides, so not all that it reads is seen", project.Runs("out").Warnings);
        project["data"] = "new";
        project.Runs("out");
    }

    [Fact]
    public void A_watcher_takes_any_header_for_what_may_mend_a_compile()
    {
        Hinder("no seccomp");
        project["in"] = "include inc/new.h";
        using var watch = new FakeWatch(project);
        Assert.False(watch.CatchUp().Succeeded);
        project["inc/new.h"] = "";
        watch.Runs("a.o out");
    }

    [Theory]
    [InlineData("settings: {strict: maybe}", "Buildfile.yaml:1:20: 'strict' must be true or false, not 'maybe'")]
    [InlineData("settings: {unobserved: {a: b}}", "Buildfile.yaml:1:24: expected text")]
    [InlineData(
        "rules: {out: {observe: 2, run: write $@}}",
        "Buildfile.yaml:1:24: 'observe' must be true or false, not '2'"
    )]
    public void A_wrong_setting_is_an_error_with_its_place(string buildfile, string error)
    {
        project.Buildfile = buildfile;
        Assert.StartsWith(error, project.Refuses());
    }

    private void Hinder(string obstacle)
    {
        if (obstacle == "no seccomp")
            project.Runner.ObstacleToObserving = obstacle;
        else
            project.Buildfile += "\nsettings: {observe: false}";
    }
}
