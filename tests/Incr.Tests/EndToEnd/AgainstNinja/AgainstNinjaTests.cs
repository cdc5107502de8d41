namespace Incr.Tests.EndToEnd.AgainstNinja;

/// <summary>
/// Plays one random history on four copies of a random manifest. They are built by ninja, by incr, by incr with
/// <c>--mtime</c>, and by ninja and incr in turns.
/// </summary>
public sealed class AgainstNinjaTests : IDisposable
{
    private static readonly string[] Trees = ["ninja", "incr", "mtime", "mixed"];

    private readonly RealProject project = new();
    private readonly List<string> history = [];

    /// <summary>Set INCR_TEST_SEEDS for a longer search.</summary>
    public static TheoryData<int> Seeds =>
        [
            .. Enumerable.Range(
                0,
                int.TryParse(Environment.GetEnvironmentVariable("INCR_TEST_SEEDS"), out var count) ? count : 12
            ),
        ];

    public void Dispose() => project.Dispose();

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Each_build_gives_ninjas_files_and_runs_no_more_than_ninja(int seed)
    {
        var random = new Random(seed);
        var manifest = new RandomManifest(random);
        Write("build.ninja", manifest.Text);
        foreach (var file in RandomManifest.Sources.Concat(RandomManifest.Headers))
            Write(file, "x.h\n");

        for (var round = 0; round < 8; round++)
        {
            var goal = random.Next(4) == 0 ? manifest.Targets[random.Next(manifest.Targets.Count)] : "";
            await CompareAsync(manifest, goal, mixed: random.Next(2) == 0 ? "ninja" : "incr", isFirst: round == 0);
            for (var changes = random.Next(3); changes > 0; changes--)
                await ChangeAsync(manifest, random);
        }
    }

    private async Task ChangeAsync(RandomManifest manifest, Random random)
    {
        var file = random.GetItems([.. RandomManifest.Sources, .. RandomManifest.Headers], 1)[0];
        var target = manifest.Targets[random.Next(manifest.Targets.Count)];
        switch (random.Next(6))
        {
            case 0:
                Write(file, project[$"ninja/{file}"]!);
                break;
            case 1:
                history.Add($"rm {target}");
                await project.ExpectAsync($"rm -f */{target}");
                break;
            case 2:
                manifest.Flags[target] ^= 1;
                history.Add($"another flag for {target}");
                Write("build.ninja", manifest.Text, isShown: false);
                break;
            default:
                var line = random.GetItems(["", "1\n", "2\n", "1\n2\n", "", "1\n", "bad\n"], 1)[0];
                Write(file, $"{random.GetItems(RandomManifest.Headers, 1)[0]}\n{line}");
                break;
        }
    }

    private async Task CompareAsync(RandomManifest manifest, string goal, string mixed, bool isFirst)
    {
        history.Add($"build '{goal}', in the mixed tree by {mixed}");
        var builds = new Dictionary<string, Ended>();
        foreach (var (tree, tool) in Trees.Zip(["ninja", "incr", "incr --mtime", mixed]))
            builds[tree] = await project.ShellAsync($"sleep 0.02; cd {tree}; {tool} -j3 -k0 {goal}");

        // What is changed next has to get a later time than any output.
        await Task.Delay(20);

        var story = string.Join('\n', [.. history, .. builds.Select(each => $"{each.Key}: {each.Value}")]);
        var ninja = builds["ninja"];
        foreach (var tree in Trees)
        {
            Assert.True((builds[tree].Code == 0) == (ninja.Code == 0), $"{tree} ends otherwise\n{story}");
            Assert.True(builds[tree].Errors == "", $"{tree} warns\n{story}");
            var other = manifest.Outputs.FirstOrDefault(file => project[$"{tree}/{file}"] != project[$"ninja/{file}"]);
            Assert.True(other is null, $"{tree}/{other} differs\n{story}");
        }

        var (ran, ranByNinja) = (Ran(builds["incr"]), Ran(ninja));
        Assert.True(ranByNinja.Count > 0 || !isFirst, $"no command is seen\n{story}");

        // ninja 1.11 runs a restat command once more than later versions do, if one of its inputs is phony.
        var byTimes = Ran(builds["mtime"]).Union(ranByNinja.Intersect(manifest.Restats));
        Assert.True(ranByNinja.SetEquals(byTimes), $"--mtime runs other commands\n{story}");
        Assert.True(ran.IsSubsetOf(ranByNinja), $"incr runs more\n{story}");
        Assert.True(manifest.Deploys.Intersect(ranByNinja).All(ran.Contains), $"incr skips a deploy\n{story}");

        HashSet<string> Ran(Ended build) => [.. build.Ran.Split(' ').Intersect(manifest.Targets)];
    }

    private void Write(string file, string text, bool isShown = true)
    {
        if (isShown)
            history.Add($"{file}: {text}");
        foreach (var tree in Trees)
            project[$"{tree}/{file}"] = text;
    }
}
