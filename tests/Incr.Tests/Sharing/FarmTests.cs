namespace Incr.Tests;

/// <summary>What is sent to a farm, and what is made of its answers.</summary>
public sealed class FarmTests
{
    private readonly FakeServer server = new();
    private readonly FakeProject project = RestoreTests.Caching("rules: {out: {deps: in, run: cat $@ $<}}");

    public FarmTests()
    {
        server.Worker = action => Giving([.. action.Outputs.Select(path => FileAt(path))]);
        (project.Network, project.Environment["INCR_REMOTE"]) = (server, "grpc://farm");
    }

    [Fact]
    public void A_command_goes_with_its_inputs_and_no_variable_that_tools_do_not_read()
    {
        (project["unrelated"], project.Environment["TOKEN"], project.Environment["CPATH"]) = ("", "secret", "/inc");

        Assert.Equal(1, project.Runs("out").Traffic.Remote);

        var action = Assert.Single(server.Actions);
        Assert.Equal(["in"], action.Inputs.Select(input => input.Path));
        Assert.Equal(["CPATH", "PATH"], action.Environment.Keys.Order(StringComparer.Ordinal));
        Assert.Equal("remote", project["out"]);
        Assert.Empty(project.Runner.Launches);
        project.Runs("");
    }

    [Fact]
    public void What_it_was_seen_to_read_here_goes_along_the_next_time()
    {
        (project.Buildfile, project["in"]) = ("rules: {out: {deps: in, run: cc $@ $<}}", "include v.h");
        (project["v.h"], project.Network) = ("1", null);
        project.Runs("out");

        (project["v.h"], project.Network) = ("2", server);
        project.Runs("out");

        Assert.Contains("v.h", Assert.Single(server.Actions).Inputs.Select(input => input.Path));
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("settings: {strict: true}\n", 1)]
    public void A_program_that_may_pass_over_a_missing_file_goes_only_if_it_may_read_nothing_else(
        string settings,
        int sent
    )
    {
        project.Buildfile = settings + "rules: {out: {deps: in, run: when in copy $@ in}}";
        project.Runs("out");
        project["in"] = "new";
        server.Actions.Clear();

        project.Runs("out");

        Assert.Equal(sent, server.Actions.Count);
    }

    [Fact]
    public void A_result_whose_reads_are_not_all_known_is_not_cached_and_holds_only_with_that_farm()
    {
        project.Runs("out");
        Assert.Equal(0, project.Care(cache => cache.Stats()).Results);

        project.Environment.Remove("INCR_REMOTE");
        project.Network = null;
        project.Runs("out");
        Assert.Equal("in", project["out"]);
    }

    [Theory]
    [InlineData("phony: true, deps: in, run: cat x $<")]
    [InlineData("pool: console, deps: in, run: cat $@ $<")]
    [InlineData("cache: local, deps: in, run: cat $@ $<")]
    [InlineData("cache: false, deps: in, run: cat $@ $<")]
    [InlineData("observe: false, deps: in, run: cat $@ $<")]
    [InlineData("deps: in, run: cat $@ /project/in")]
    [InlineData("run: write $@ no inputs are known")]
    [InlineData("deps: in, run: cc $@ $<")]
    [InlineData("deps: in, run: write $@ -march=native")]
    [InlineData("deps: in, run: write $@ python3.11 in")]
    [InlineData("deps: in, run: write $@ tar")]
    [InlineData("deps: in, run: write $@ --log=/var/log/x")]
    public void Some_commands_stay_here(string rule)
    {
        project.Buildfile = $"rules: {{out: {{{rule}}}}}";

        project.Runs("out");

        Assert.Empty(server.Actions);
    }

    [Theory]
    [InlineData("rules: {out: {deps: mid, run: cat $@ $<}, mid: {cache: local, run: write $@ x}}")]
    [InlineData("rules: {out: {deps: a.m, run: cat $@ $<}, '%.m': {cache: local, run: write $@ x}}")]
    [InlineData("rules: {out: {deps: $(m), run: cat $@ $<}}\ntasks: {m: {target: mid, cache: local, run: write $@ x}}")]
    public void What_a_local_rule_makes_is_not_sent_for_another(string buildfile)
    {
        project.Buildfile = buildfile;
        Assert.True(project.Build().Succeeded);

        project["out"] = null;
        project.Options = project.Options with { UsesCache = false };
        project.Runs("out");

        Assert.Empty(server.Actions);
    }

    [Fact]
    public void A_private_file_or_a_secret_is_not_sent()
    {
        project.Disk.SetMode("in", Modes.Private);
        project.Runs("out");

        project.Disk.SetMode("in", Modes.Shared);
        (project["in"], project.Environment["API_KEY"]) = ("key: s3cret-value", "s3cret-value");
        project.Runs("out");

        (project["in"], project.Buildfile) = ("", "rules: {out: {deps: in, run: write $@ $(env API_KEY)}}");
        project.Runs("out");

        Assert.Empty(server.Actions);
    }

    [Fact]
    public void A_failure_there_is_tried_here_and_only_that_is_reported()
    {
        server.Worker = _ => new RemoteResult(1, [], [new(IsError: true, ByteText.Encode("remote trouble"))]);

        var outcome = project.Runs("out");

        Assert.Equal(("in", "", 0), (project["out"], outcome.Warnings, outcome.Traffic.Remote));
        Assert.Empty(outcome.Events.OfType<CommandFinished>().Single().Output.Pieces);
    }

    [Theory]
    [InlineData("../escape", "")]
    [InlineData("/etc/passwd", "")]
    [InlineData("in", "")]
    [InlineData("out/../in", "")]
    [InlineData("out/link", "../../up")]
    [InlineData("out/link", "/etc")]
    public void A_result_that_reaches_outside_the_outputs_is_refused(string path, string link)
    {
        var stray = link == "" ? FileAt(path) : new RemoteFile(path, FileKind.Link, Link: link);
        server.Worker = _ => Giving(new RemoteFile("out", FileKind.Folder), stray);

        Assert.Contains($"reaches outside its outputs, at '{path}'", project.Runs("out").Warnings);
        Assert.Equal(("in", "in"), (project["out"], project["in"]));
    }

    [Fact]
    public void A_damaged_output_is_made_here()
    {
        var file = FileAt("out");
        (server.Blobs[file.Blob.Hash], server.Worker) = (ByteText.Encode("remode"), _ => Giving(file));

        Assert.Contains("does not match its SHA-256", project.Runs("out").Warnings);
        Assert.Equal("in", project["out"]);
    }

    [Fact]
    public void A_service_that_is_down_costs_one_warning_and_one_request()
    {
        project.Buildfile = "rules: {b: {deps: a, run: cat $@ $<}, a: {deps: in, run: cat $@ $<}}";
        var requests = 0;
        server.BeforeRequest = _ => throw new IOException($"failure {++requests}");

        Assert.Equal(
            "cannot use the remote service at server: failure 1; building without it",
            project.Runs("a b").Warnings
        );
        Assert.Equal(1, requests);
    }

    private static RemoteResult Giving(params RemoteFile[] files) => new(0, [.. files], []);

    private RemoteFile FileAt(string path) => new(path, FileKind.File, server.Put("remote"));
}
