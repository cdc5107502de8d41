namespace Incr.Tests.Manifests;

public sealed class LogTests : ManifestTest
{
    public LogTests()
    {
        Manifest = Rules + "build o: cc a\nbuild p: cc b\nbuild app: join o p";
        (Project["a"], Project["h"]) = ("include h", "1");
    }

    [Fact]
    public void What_ninja_has_built_is_not_built_again_and_follows_its_headers()
    {
        Runs("o p app", byTimes: true);
        Runs("");
        Project["h"] = "2";
        Runs("o app");
    }

    [Fact]
    public void What_ninja_has_built_with_another_command_is_built_again()
    {
        Runs("o p app", byTimes: true);
        Manifest = Rules + "build o: cc a\n  flags = -x\nbuild p: cc b\nbuild app: join o p";
        Runs("o app");
    }

    [Fact]
    public void What_ninja_has_built_since_incr_did_is_no_edit_by_hand()
    {
        Runs("o p app");
        Project["h"] = "2";
        Runs("o app", byTimes: true);
        Runs("");
        Project["h"] = "3";
        Runs("o app");
    }

    [Fact]
    public void Ninja_goes_on_where_incr_has_stopped()
    {
        Runs("o p app");
        Runs("", byTimes: true);
        Project["h"] = "2";
        Runs("o app", byTimes: true);
    }

    [Fact]
    public void Ninja_learns_of_a_command_that_only_incr_has_run()
    {
        var first = Project["build.ninja"]!;
        Runs("o p app", byTimes: true);
        Manifest = first + " o";
        Runs("app");
        Manifest = first;
        Runs("app", byTimes: true);
    }

    [Fact]
    public void Ninja_does_not_take_what_a_failed_command_has_left()
    {
        Manifest = Rules + "build o: run a\n  script = copy o a; when b fail";
        Project["b"] = null;
        Runs("o");
        (Project["o"], Project["b"]) = (null, "");
        Assert.False(Project.Ninja().Succeeded);
        Project["b"] = null;
        Runs("o", byTimes: true);
    }

    [Theory]
    [InlineData(".ninja_log")]
    [InlineData(".ninja_deps")]
    public void A_log_that_is_cut_or_damaged_at_any_byte_costs_a_rebuild_at_most(string log)
    {
        Runs("o p app", byTimes: true);
        var whole = Project.Disk.ReadAll(log, int.MaxValue)!;
        for (var at = 0; at < whole.Length; at++)
        {
            foreach (var bytes in (byte[][])[whole[..at], [.. whole[..at], (byte)~whole[at], .. whole[(at + 1)..]]])
            {
                Project.Disk.WriteWhole(log, bytes);
                Project["h"] = $"{at}.{bytes.Length}";
                Assert.True(Project.Ninja(byTimes: true).Succeeded);
                Assert.Contains(Project["h"]!, Project["app"]);
                Runs("", byTimes: true);
            }
        }
    }

    [Fact]
    public void A_log_does_not_grow_without_end()
    {
        Manifest = Rules + "build f: phony\nbuild o: cc a | f";
        for (var build = 0; build < 1100; build++)
            Runs("o", byTimes: true);
        Assert.InRange(Project[".ninja_log"]!.Count('\n'), 2, 200);
        Assert.InRange(Project.Disk.Stat(".ninja_deps", followLink: false).Size, 16, 200 * 24);
    }

    [Fact]
    public void The_logs_lie_in_builddir()
    {
        Manifest = Rules + "builddir = out/logs\nbuild o: cc a";
        Runs("o");
        Assert.Equal([".ninja_deps", ".ninja_log"], Project.Disk.List("out/logs").Select(each => each.Name).Order());
    }

    [Fact]
    public void Cleandead_removes_a_former_output_unless_it_has_become_a_source()
    {
        Runs("o p app");
        Manifest = Rules + "build app: join o";
        Assert.Equal("Cleaning... 1 files.\n", Tool("cleandead"));
        Assert.Equal((true, false), (Project.Disk.Has("o"), Project.Disk.Has("p")));
    }
}
