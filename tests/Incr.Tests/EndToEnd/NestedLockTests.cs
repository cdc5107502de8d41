namespace Incr.Tests.EndToEnd;

/// <summary>The locks on outputs, where one build starts another.</summary>
public sealed class NestedLockTests : IDisposable
{
    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Fact]
    public async Task A_lock_that_is_refused_with_EACCES_is_waited_for()
    {
        using var confined = new RealProject("rules: {out: {run: echo > $@}}");
        await Confinement.AddToAsync(confined);

        var ended = await confined.ExpectAsync("timeout 2 ./fail lock incr 2>&1", code: 124);

        Assert.Contains("waiting", ended.Output);
        Assert.Null(confined["out"]);
    }

    [Fact]
    public async Task A_second_recursive_build_waits_for_the_first()
    {
        project["Makefile"] = "sub/lib: FORCE\n\t$(MAKE) -C sub\nFORCE:\n";
        project["sub/Makefile"] = "lib: ; echo > $$STARTED; until grep -qs . $$SECOND; do sleep 0.01; done; touch $@\n";

        await project.ExpectAsync(
            """
            mkdir .notes; export STARTED=$PWD/.notes/started SECOND=$PWD/.notes/second INCR_UNOBSERVED=.notes
            incr & first=$!
            until test -s $STARTED; do sleep 0.01; done
            incr 2> $SECOND && wait $first
            """
        );

        Assert.Contains("waiting for another incr", project[".notes/second"]);
    }

    [Fact]
    public async Task A_recipe_may_start_a_build_that_makes_its_own_target()
    {
        (project["Makefile"], project["inner.mk"]) = ("out: in ; sh build.sh\n", "out: in ; cp in $@\n");
        project["build.sh"] = "incr -f inner.mk\n";

        var ended = await project.ExpectAsync("printf 1 > in; incr && printf 2 > in && incr && incr");

        Assert.Equal("2", project["out"]);
        Assert.DoesNotContain("saved as", ended.Errors);
    }

    [Fact]
    public async Task In_a_Buildfile_that_is_a_cycle()
    {
        project["Buildfile.yaml"] = "rules: {out: {run: incr out}}";

        Assert.Contains("dependency cycle", (await project.ExpectAsync("incr", code: 2)).Errors);
    }
}
