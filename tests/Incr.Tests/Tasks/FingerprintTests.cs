namespace Incr.Tests;

public sealed class FingerprintTests
{
    /// <summary>The fingerprint is the file less its comments.</summary>
    private const string Key = """fingerprint: {"%.h": cc /tmp/bare $<; print /tmp/bare}""";

    [Theory]
    [InlineData("deps: [main.c, api.h]")]
    [InlineData("deps: [main.c], depfile: $@.d")]
    public void A_change_that_leaves_the_fingerprint_reruns_nothing(string inputs)
    {
        var project = Project(inputs);
        project.Runs("out");
        project["api.h"] = "1\n// a comment";
        Assert.Empty(project.DryRun().Reasons);
        project.Runs("");
        project.Runs("");
        Assert.Empty(project.Runner.Launches);

        project["api.h"] = "2";
        Assert.Equal("input 'api.h' has another fingerprint", project.DryRun().Reasons["out"]);
        project.Runs("out");
        project.Buildfile = project.Buildfile.Replace("print /tmp/bare", "print $<");
        project.Runs("out");
        project["api.h"] = "2\n// a comment";
        project.Runs("out");
    }

    [Fact]
    public void The_cache_goes_by_it_too()
    {
        var project = Project("deps: [main.c], depfile: $@.d");
        (project.Options, project.Runner.Ticks) = (new() { Jobs = 1 }, 10);
        project.Runs("out");
        project["api.h"] = "2";
        project.Runs("out");
        project["api.h"] = "1\n// a comment";
        Assert.Equal(["out"], project.Runs("").Restored);
    }

    [Theory]
    [InlineData("deps: [main.c, api.h]")]
    [InlineData("deps: [main.c], depfile: $@.d")]
    public void A_fingerprint_that_fails_is_an_error_each_time(string inputs)
    {
        var project = Project(inputs);
        project.Buildfile = project.Buildfile.Replace("; print", "; nonsense");
        Assert.Contains("the fingerprint of 'api.h' exited with code 1", project.Build().Errors);
        Assert.Contains("the fingerprint of 'api.h' exited with code 1", project.Build().Errors);
    }

    [Fact]
    public void A_save_while_the_command_runs_is_noticed()
    {
        var project = Project("deps: [main.c, api.h]");
        project.Buildfile = project.Buildfile.Replace("run: cc $@ $<", "run: hook; cc $@ $<");
        project.Runner.Hook = _ => project["api.h"] = "2";
        Assert.Contains("'api.h' changed while it ran", project.Build().Warnings);
        (project.Runner.Hook, project["api.h"]) = (_ => { }, "1");
        project.Runs("out");
    }

    [Theory]
    [InlineData("'*.h': print $<", "write '%'")]
    [InlineData("'%.h': print", "does not name its input")]
    public void One_that_could_not_work_is_refused(string entry, string expected) =>
        Assert.Contains(
            expected,
            new FakeProject($"rules: {{out: {{fingerprint: {{{entry}}}, run: echo}}}}").Refuses()
        );

    [Fact]
    public void A_shared_library_matches_without_its_version()
    {
        var project = new FakeProject(
            "rules: {out: {deps: x.so.1.2, fingerprint: {'%.so': echo $<}, run: write $@}}",
            "x.so.1.2"
        );
        project.Runs("out");
        project["x.so.1.2"] = "new";
        project.Runs("");
    }

    private static FakeProject Project(string inputs) =>
        new($"rules: {{out: {{{inputs}, {Key}, run: cc $@ $<}}}}") { ["main.c"] = "include api.h", ["api.h"] = "1" };
}
