namespace Incr.Tests.Manifests;

/// <summary>A build by times has only the logs to go by, as ninja has. <c>NinjaTests</c> tries the real one.</summary>
public sealed class LogTests : ManifestTest
{
    public LogTests()
    {
        Manifest = Rules + "build o: cc a\nbuild p: cc b\nbuild app: join o p";
        (Project["a"], Project["h"]) = ("include h", "1");
    }

    [Fact]
    public void What_was_built_by_times_is_not_built_again_and_follows_its_headers()
    {
        Runs("o p app", byTimes: true);
        Runs("");
        Project["h"] = "2";
        Runs("o app");
    }

    [Fact]
    public void What_was_built_by_times_with_another_command_is_built_again()
    {
        Runs("o p app", byTimes: true);
        Manifest = Rules + "build o: cc a\n  flags = -x\nbuild p: cc b\nbuild app: join o p";
        Runs("o app");
    }

    [Fact]
    public void What_was_built_by_times_since_the_last_record_is_no_edit_by_hand()
    {
        Runs("o p app");
        Project["h"] = "2";
        Runs("o app", byTimes: true);
        Runs("");
        Project["h"] = "3";
        Runs("o app");
    }

    [Fact]
    public void A_build_by_times_goes_on_from_one_by_records()
    {
        Runs("o p app");
        Runs("", byTimes: true);
        Project["h"] = "2";
        Runs("o app", byTimes: true);
    }

    [Fact]
    public void The_log_has_a_command_that_was_run_by_records()
    {
        var first = Project["build.ninja"]!;
        Runs("o p app", byTimes: true);
        Manifest = first + " o";
        Runs("app");
        Manifest = first;
        Runs("app", byTimes: true);
    }

    [Fact]
    public void A_build_by_times_does_not_take_what_a_failed_command_has_left()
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
    public void A_lost_list_of_headers_is_made_anew()
    {
        Manifest = Rules + "build h: join b\nbuild o: cc a";
        Runs("h o", "h o");
        (Project[".ninja_deps"], Project["build.ninja"]) = (null, Project["build.ninja"] + "\n# note");
        Runs("o", "o");
        Project["b"] = "new";
        Runs("h o", "o");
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
