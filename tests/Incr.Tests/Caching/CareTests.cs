namespace Incr.Tests;

/// <summary>The quota, and what follows --cache.</summary>
public sealed class CareTests
{
    private const string Rules =
        "rules: {dear: {deps: in, run: sleep 2000; write $@ $@; cat $@ $<}, '%.x': {deps: in, run: write $@ $@; cat $@ $<}}";

    private readonly FakeProject project = RestoreTests.Caching(Rules);

    /// <summary>The outputs are random, so that compressing leaves their size as it is.</summary>
    public CareTests()
    {
        var bytes = new byte[10_000];
        new Random(1).NextBytes(bytes);
        project["in"] = ByteText.Decode(bytes);
    }

    private CacheStats Stats => project.Care(cache => cache.Stats());

    [Fact]
    public void Builds_keep_the_cache_under_its_quota_and_keep_what_is_dear()
    {
        project.Buildfile = "settings: {cache-size: 40K}\n" + Rules;
        foreach (var target in Enumerable.Range(0, 8).Select(i => $"{i}.x").Prepend("dear"))
        {
            project.Runs(target, target);
            Assert.InRange(Stats.Size, 10_000, 40 << 10);
        }

        project.Clean();
        project.Runs("0.x", "dear 7.x 0.x");
    }

    [Fact]
    public void Even_what_is_dear_goes_once_it_has_long_been_unused()
    {
        project.Options = project.Options with { CacheSize = 40 << 10 };
        foreach (var target in Enumerable.Range(0, 40).Select(i => $"{i}.x").Prepend("dear"))
            project.Runs(target, target);
        project.Clean();
        project.Runs("dear", "39.x dear");
    }

    [Fact]
    public void Equal_outputs_take_room_once_and_stay_while_any_result_needs_them()
    {
        project.Buildfile = "rules: {'%.x': {deps: in, run: cat $@ $<}}";
        project.Runs("a.x b.x", "a.x b.x");
        Assert.InRange(Stats.Size, 10_000, 11_000);

        Assert.Equal(1, project.Care(cache => cache.Forget(["./a.x"])));
        project.Clean();
        project.Runs("a.x", "b.x a.x");
    }

    [Theory]
    [InlineData(100, true)]
    [InlineData(300_000, false)]
    public void An_output_is_compressed_if_that_takes_little_beside_its_command(int lines, bool isCompressed)
    {
        project["in"] = string.Concat(Enumerable.Repeat(new string('x', 99) + "\n", lines));
        project.Runs("a.x", "a.x");
        Assert.Equal(isCompressed, Stats.Size < lines * 100);
        project.Clean();
        project.Runs("", "a.x");
        Assert.EndsWith(project["in"]!, project["a.x"]);
    }

    [Fact]
    public void Stats_count_hits_misses_and_time_until_the_cache_is_cleared()
    {
        project.Runs("dear a.x", "dear a.x");
        project.Clean();
        project.Runs("", "dear");
        Assert.True(Stats is { Results: 2, Counts.Hits: 1, Counts.Misses: 2, Counts.SavedTicks: 21 * TimeSpan.TicksPerSecond });

        Assert.Equal(2, project.Care(cache => cache.Clear()));
        Assert.True(Stats is { Results: 0, Size: 0, Counts.Hits: 0, Counts.Misses: 0 });
        project.Runs("a.x", "dear a.x");
    }

    [Fact]
    public void Verifying_finds_damage_before_a_build_does()
    {
        project.Runs("dear a.x", "dear a.x");
        project[project.Disk.Files(".incr/cache/contents").First()] = "junk";

        Assert.Equal((1, 1), project.Care(cache => cache.Verify()));
        Assert.Equal((1, 0), project.Care(cache => cache.Verify()));
    }

    [Fact]
    public void Builds_drop_the_records_of_outputs_that_are_gone()
    {
        project.CompactsLogs = true;
        var sizes = Enumerable
            .Range(10, 30)
            .Select(i =>
            {
                project.Runs($"{i}.x", $"{i}.x");
                project[$"{i - 1}.x"] = null;
                var store = project.Store.Reopen();
                return store.Outputs.ReadNew().Concat(store.Reductions.ReadNew()).Sum(part => part.Entries.Length);
            });
        Assert.Single(sizes.ToList().Skip(1).Distinct());
        project.Runs("", "39.x");
    }

    [Fact]
    public void The_cache_gives_way_when_the_disk_runs_short()
    {
        project.Runs("a.x b.x c.x d.x", "a.x b.x c.x d.x");
        (project.Disk.FreeSpace, project.Buildfile) = (0, "rules: {out: {run: 'false'}}");

        Assert.False(project.Build().Succeeded);
        Assert.Equal(1, Stats.Results);
    }

    [Fact]
    public void A_lower_quota_counts_even_with_nothing_to_do_and_wins_over_the_setting()
    {
        project.Buildfile = "settings: {cache-size: 1G}\n" + Rules;
        project.Runs("a.x b.x", "a.x b.x");
        project.Options = project.Options with { CacheSize = 15_000 };
        project.Runs("", "a.x b.x");
        Assert.Equal(1, Stats.Results);
    }

    [Fact]
    public void What_a_killed_build_was_writing_is_removed_once_it_is_old()
    {
        project[".incr/cache/incoming/left"] = "12345";
        project.Care(cache => cache.CollectGarbage());
        Assert.Single(project.Disk.Files(".incr/cache/incoming"));

        project.Disk.Time.Tick(100 * 3600);
        project.Runs("dear");
        Assert.Empty(project.Disk.Files(".incr/cache/incoming"));
    }

    [Fact]
    public void A_result_whose_file_is_gone_counts_as_damaged()
    {
        project.Runs("dear");
        project[".incr/cache/contents"] = null;
        Assert.Equal((0, 1), project.Care(cache => cache.Verify()));
    }
}
