namespace Incr.Tests;

public sealed class OtherBuildTests : WatchedProject
{
    [Fact]
    public void What_another_build_made_of_a_source_that_is_then_put_back_is_made_again()
    {
        Project["src/b.c"] = "stashed";
        Project.Runs("out/b.o app", "app");
        Project["src/b.c"] = "b";

        Assert.Equal(["src/b.c"], Watching.CatchUp().Rounds);
        Assert.Equal("ab", Project["app"]);
    }

    [Fact]
    public void What_another_build_has_cleaned_is_told_and_left()
    {
        Project.Clean();
        Assert.Contains("another incr has changed", Watching.CatchUp().Warnings);
        Assert.Null(Project["app"]);
    }

    [Fact]
    public void What_another_build_has_done_is_taken_over_and_is_no_reason_for_a_round()
    {
        Project["src/b.c"] = "1";
        Project.Runs("out/b.o app", "app");
        Watching.Runs("test");
        Assert.True(Project.Clean().Succeeded);
        Assert.Empty(Watching.Runs("").Rounds);
        Project["src/b.c"] = "2";
        Watching.Runs("out/a.o out/b.o app test");
        Project["app"] = null;
        Watching.Runs("app test");
    }

    [Fact]
    public void A_plain_build_between_rounds_reads_no_rules()
    {
        Project.Buildfile += "\ndefault: app";
        Watching.CatchUp();
        Project.Runs("");
        Assert.DoesNotContain("Buildfile.yaml", Project.Disk.Opened);
    }
}
