namespace Incr.Tests;

public sealed class SchedulingTests
{
    private const string OneFails =
        "rules: {all: {deps: bad good, run: write $@}, bad: {run: 'false'}, good: {run: write $@}}";

    [Fact]
    public void A_failure_stops_the_build() => Assert.Equal(["bad"], new FakeProject(OneFails).Build().Ran);

    [Fact]
    public void Keeping_going_builds_all_that_does_not_need_the_failure()
    {
        var outcome = new FakeProject(OneFails).Build(options: new() { KeepGoing = true, Jobs = 1 });

        Assert.False(outcome.Succeeded);
        Assert.Equal(["bad", "good"], outcome.Ran);
    }

    [Fact]
    public void The_longest_path_starts_first()
    {
        var project = new FakeProject(
            """
            rules:
              all: {phony: true, deps: a b c}
              a: {run: write $@}
              b: {run: write $@}
              c: {deps: d, run: write $@}
              d: {run: write $@}
            """
        );
        Assert.Equal("d", project.Build(options: new() { Jobs = 2 }).Commands.First().Target);
    }

    [Theory]
    [InlineData("", 3, 3)]
    [InlineData("pool: pair,", 8, 2)]
    [InlineData("pool: console,", 8, 1)]
    [InlineData("", null, 5)]
    public void No_more_run_at_once_than_the_jobs_and_the_pool_allow(string key, int? jobs, int most)
    {
        var project = new FakeProject(
            $"settings: {{jobs: 5}}\npools: {{pair: 2}}\nrules:\n  all: {{phony: true, deps: a b c d e f}}\n  '%': {{{key} run: write $@}}"
        );
        Assert.Equal(most, MostAtOnce(project.Build(options: new() { Jobs = jobs })));
    }

    [Fact]
    public void Under_load_commands_go_one_at_a_time()
    {
        var project = new FakeProject("rules: {all: {phony: true, deps: a b c}, '%': {run: write $@}}")
        {
            Runner = { Load = 3 },
        };
        Assert.Equal(1, MostAtOnce(project.Build(options: new() { Jobs = 3, MaxLoad = 2 })));
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, true)]
    public void A_command_gets_as_many_more_tries_as_its_rule_allows(int retries, bool succeeds)
    {
        var project = new FakeProject($"rules: {{out: {{retries: {retries}, run: hook; cat $@ luck}}}}");
        var tries = 0;
        project.Runner.Hook = _ => project["luck"] = ++tries == 3 ? "" : null;

        Assert.Equal((succeeds, retries + 1), (project.Build().Succeeded, tries));
    }

    [Fact]
    public void A_plain_command_needs_no_shell()
    {
        var project = new FakeProject("rules: {a: {deps: in, run: [\"cc 'a' in\", cc a in; echo]}}", "in");
        project.Runs("a");
        Assert.Equal(["/bin/cc", "/bin/sh"], project.Runner.Launches.Select(launch => launch.Program));
    }

    [Fact]
    public void The_shell_and_the_environment_reach_the_command_and_its_key()
    {
        var project = new FakeProject(
            "settings: {shell: /bin/bash -o pipefail}\nvars: {V: 1}\nrules: {a: {env: {X: $(V) y}, run: write a}}"
        );
        project.Runs("a");

        var launch = Assert.Single(project.Runner.Launches);
        Assert.Equal(["/bin/bash", "-o", "pipefail", "-e", "-c", "write a"], launch.Arguments);
        Assert.Equal("1 y", launch.Environment["X"]);
        project.Runs("a", "V=2");
    }

    [Fact]
    public void A_chain_of_targets_has_no_limit()
    {
        var links = Enumerable.Range(0, 20_000).Select(i => $"  t{i}: {{phony: true, deps: t{i + 1}}}\n");
        new FakeProject($"rules:\n{string.Concat(links)}  t20000: {{run: write $@}}").Runs("t20000");
    }

    private static int MostAtOnce(Outcome outcome)
    {
        var running = 0;
        Assert.True(outcome.Succeeded);
        return outcome.Events.Max(happened =>
            running += happened switch
            {
                CommandStarted => 1,
                CommandFinished => -1,
                _ => 0,
            }
        );
    }
}
