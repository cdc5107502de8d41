namespace Incr.Tests.EndToEnd;

public sealed class InheritedVariableWatchTests
{
    [Fact]
    public async Task A_target_gets_its_new_parents_variables_though_the_round_that_changed_the_parent_has_failed()
    {
        using var project = new RealProject();
        project["Makefile"] = """
            all: a.x check b
            a.x: V = first
            b: V = second
            %.x: %.new shared ; touch $@
            check: verdict ; grep good $< > $@
            b: shared ; cp $< $@
            shared: in ; echo $(V) > $@
            """;
        (project["a.new"], project["in"], project["verdict"]) = ("new", "in", "good");

        await project.ExpectAsync($"""
            {WatchingTests.Helpers}
            incr; incr
            watch incr --watch; rounds 1; grep first b
            echo bad > .next; mv .next verdict; rounds 2
            rm a.new; rounds 3
            echo good > .next; mv .next verdict; rounds 4; stop
            """);

        Assert.Equal("second\n", project["b"]);
    }
}
