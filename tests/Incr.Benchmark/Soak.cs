namespace Incr.Benchmark;

/// <summary>
/// Kills builds and fills their disk at random, and checks that no result is ever wrong and no file ever lost.
/// </summary>
/// <param name="cache">The folder of the output cache, which another soak may be using at the same time.</param>
internal sealed class Soak(Bench bench, string root, string cache, int seed = 1)
{
    private const int Sources = 6;

    /// <summary>Outputs are written in two halves, and slowly enough to be cached.</summary>
    private const string Buildfile = """
        rules:
          out/all: {deps: out/tree $(OBJECTS), run: cat out/tree/sub/copy $(OBJECTS) > $@}
          out/tree: {deps: out/0.o, run: mkdir -p $@/sub; sleep 0.012; cp $< $@/sub/copy; ln -s sub $@/link}
          out/%.o:
            deps: src/%
            depfile: $@.d
            run: |
              cat $< >> $@; sleep 0.012; cat src/header >> $@
              echo "$@: src/header" > $@.d
        vars:
          OBJECTS: $(patsubst src/%, out/%.o, $(glob src/?))
        """;

    private readonly Random random = new(seed);
    private readonly Dictionary<string, string> sources = [];

    /// <summary>What was typed into outputs, which must always be somewhere.</summary>
    private readonly List<string> handwritten = [];

    public void Kill(int times)
    {
        Begin();
        var builds = 0;
        for (var kills = 0; kills < times; builds++)
        {
            Change();
            using var build = Bench.Start(root, Command());
            if (!build.WaitForExit(random.Next(90)))
            {
                build.Kill(entireProcessTree: random.Next(2) == 0);
                build.WaitForExit();
            }

            kills += build.ExitCode == 128 + 9 ? 1 : 0;
            Require(build.ExitCode is 0 or 128 + 9, $"a build exited with {build.ExitCode}");
            if (build.ExitCode == 0 || random.Next(2) == 0)
                Finish();
        }

        Finish();
        Console.WriteLine(
            $"{times} kills in {builds} builds: no wrong result, and all {handwritten.Count} edited outputs kept"
        );
    }

    public void Fill(int times)
    {
        Begin();
        var (ballast, failures) = (Path.Join(root, "ballast"), 0);
        for (var round = 0; round < times; round++)
        {
            Change();
            var free = random.Next(2) == 0 ? random.Next(30) : random.Next(120);
            File.WriteAllBytes(ballast, new byte[Math.Max(0, new DriveInfo(root).AvailableFreeSpace - (free * 4096L))]);
            var (code, output) = Bench.Try(root, Command());
            Require(
                code == 0 || (code == 2 && (output.Contains("o space left") || output.Contains("I/O error"))),
                $"on a full disk: {output}"
            );
            if (code == 0)
                Check();
            failures += code == 0 ? 0 : 1;
            File.Delete(ballast);
            Finish();
        }

        Console.WriteLine(
            $"{times} full disks, {failures} of which stopped the build: no wrong result, and all {handwritten.Count} edited outputs kept"
        );
    }

    private static void Require(bool condition, string fault)
    {
        if (!condition)
            throw new InvalidOperationException(fault);
    }

    private void Begin()
    {
        Bench.Write(root, "Buildfile.yaml", Buildfile);
        foreach (var name in Enumerable.Range(0, Sources).Select(i => $"{i}").Append("header"))
            Edit(name);
    }

    /// <summary>There are few versions of each, so that many builds restore.</summary>
    private void Edit(string name) =>
        File.WriteAllText(
            Path.Join(Directory.CreateDirectory(Path.Join(root, "src")).FullName, name),
            sources[name] = $"{name} v{random.Next(4)}\n"
        );

    private void Change()
    {
        for (var edits = random.Next(1, 4); edits > 0; edits--)
            Edit(random.Next(4) == 0 ? "header" : $"{random.Next(Sources)}");
        if (random.Next(10) == 0)
            Bench.Execute(root, bench.Incr, "--clean");
    }

    private string[] Command() =>
        [
            bench.Incr,
            $"-j{random.Next(1, 4)}",
            $"--checkpoint={random.GetItems(["task", "task", "20ms", "exit"], 1)[0]}",
            $"--cache-size={random.Next(4, 40)}K",
            $"--cache-dir={cache}",
        ];

    private void Finish()
    {
        Bench.Execute(root, bench.Incr, $"--cache-dir={cache}");
        Check();
        Require(Bench.Try(root, bench.Incr, "-q").Code == 0, "a build after a whole one has work to do");
        if (random.Next(8) > 0)
            return;
        handwritten.Add($"{Guid.NewGuid()}");
        File.WriteAllText(
            Path.Join(root, random.Next(3) == 0 ? "out/tree/sub/notes" : $"out/{random.Next(Sources)}.o"),
            handwritten[^1]
        );
    }

    private void Check()
    {
        var objects = Enumerable.Range(0, Sources).Select(i => sources[$"{i}"] + sources["header"]).ToList();
        Require(
            Read("out/all") == objects[0] + string.Concat(objects) && Read("out/tree/link/copy") == objects[0],
            "a wrong result"
        );
        Require(objects.Index().All(each => Read($"out/{each.Index}.o") == each.Item), "a wrong object");
        Require(sources.All(source => Read($"src/{source.Key}") == source.Value), "a source has changed");

        var saved = Path.Join(root, ".incr/saved");
        var plain = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            AttributesToSkip = FileAttributes.ReparsePoint,
        };
        var kept = Directory.Exists(saved) ? Directory.GetFiles(saved, "*", plain).Select(File.ReadAllText) : [];
        Require(!handwritten.Except(kept).Any(), "an edited output is lost");

        string Read(string path) => File.ReadAllText(Path.Join(root, path));
    }
}
