using System.CommandLine;
using System.ComponentModel;
using Incr.Benchmark;

var incr = new Option<FileInfo>("--incr")
{
    Description = "A binary to use, instead of publishing one",
    Recursive = true,
};
var ninja = new Option<string>("--ninja")
{
    Description = "The ninja to time",
    DefaultValueFactory = _ => "ninja",
    Recursive = true,
};
var jobs = new Option<int>("--jobs")
{
    Description = "Commands at once",
    DefaultValueFactory = _ => Environment.ProcessorCount,
    Recursive = true,
};
var sources = new Option<int>("--sources")
{
    Description = "How many files to compile",
    DefaultValueFactory = _ => 10_000,
};
var sizes = new Argument<int[]>("sizes")
{
    Description = "How many files to compile",
    DefaultValueFactory = _ => [1_000, 10_000, 100_000],
};
var allSizes = new Option<int[]>("--sizes")
{
    Description = "How many files to compile",
    DefaultValueFactory = _ => [100, 1_000, 10_000, 100_000],
    AllowMultipleArgumentsPerToken = true,
};
var plot = new Option<string>("--plot") { Description = "An SVG file to draw the times in" };
var lua = new Argument<DirectoryInfo>("source") { Description = "The root of Lua 5.4's source" };
var cache = new Argument<string>("cache") { Description = "The URL of a shared cache that may be written to" };
var tree = new Argument<DirectoryInfo>("folder") { Description = "An unbuilt tree, which is only copied" };
var arguments = new Argument<string[]>("arguments") { Description = "For make and incr, after '--'" };
var edited = new Option<string>("--edit") { Description = "The source or header to edit, relative to the tree", Required = true };
var setup = new Option<string>("--setup") { Description = "A shell command that configures each copy" };
var product = new Option<string>("--product") { Description = "A file that both tools must make alike" };
var compiles = new Option<int>("--sources")
{
    Description = "How many files to compile",
    DefaultValueFactory = _ => 1_000,
};
var delay = new Option<int>("--delay") { Description = "The milliseconds that a round trip to the cache takes" };
var workers = new Option<int>("--workers") { Description = "The farm's size", DefaultValueFactory = _ => 200 };
var seconds = new Option<double>("--seconds") { Description = "How long a compile takes", DefaultValueFactory = _ => 1 };
var compiler = new Option<string>("--compiler") { Description = "A real one, to scan for headers with" };
var small = new Argument<DirectoryInfo>("folder")
{
    Description = "An empty folder on a file system of a few MiB, which will be filled",
};

var root = Does(
    new RootCommand("Times incr beside ninja and make, in alternating runs.") { incr, ninja, jobs, allSizes, plot },
    (bench, parsed) => Race.Run(bench, Ninja(parsed), parsed.GetRequiredValue(allSizes), parsed.GetValue(plot))
);
root.Add(
    Does(new("clean", "Clean builds, observed and not") { sources }, (bench, parsed) =>
        Race.RunClean(bench, Ninja(parsed), parsed.GetValue(sources))
    )
);
root.Add(
    Does(new("habits", "Probes, stamps, comments, long rule files and old stores") { sources }, (bench, parsed) =>
        Habits.Run(bench, Ninja(parsed), parsed.GetValue(sources))
    )
);
root.Add(
    Does(new("tree", "Any tree that builds with make, beside make") { tree, arguments, edited, setup, product }, (bench, parsed) =>
        TreeRace.Run(bench, TreeOf(parsed))
    )
);
root.Add(
    Does(new("ninja-tree", "The same, beside ninja") { tree, arguments, edited, setup, product }, (bench, parsed) =>
        TreeRace.Run(bench, TreeOf(parsed) with { Peer = Ninja(parsed) })
    )
);
root.Add(
    Does(new("manifest", "The generated project from its build.ninja, beside ninja") { sources }, (bench, parsed) =>
        Race.RunOnManifest(bench, Ninja(parsed), parsed.GetValue(sources))
    )
);
root.Add(
    Does(new("reuse", "An earlier branch and a fresh checkout of any tree beside ccache, and adopting it") { tree, arguments, edited, setup, product }, (bench, parsed) =>
        ReuseRace.Run(bench, TreeOf(parsed))
    )
);
root.Add(
    Does(new("recursive", "Inner builds in a shell loop, beside make") { compiles }, (bench, parsed) =>
        TreeRace.Run(bench, RecursiveProjects.WithLoop(Path.Join(bench.Scratch, "recursive"), parsed.GetValue(compiles)))
    )
);
root.Add(
    Does(new("kbuild", "Forced rules, saved commands and probes, beside make") { compiles }, (bench, parsed) =>
        TreeRace.Run(bench, RecursiveProjects.LikeKbuild(Path.Join(bench.Scratch, "kbuild"), parsed.GetValue(compiles)))
    )
);
root.Add(Does(new("large", "Hashing an input of 4 GiB"), (bench, _) => LargeInput.Run(bench)));
root.Add(
    Does(new("tasks", "Task calls beside rules, in time and memory") { sizes }, (bench, parsed) =>
        TaskRace.Run(bench, parsed.GetRequiredValue(sizes))
    )
);
root.Add(
    Does(new("watch", "From a save to the first command and to the end, beside ninja") { sizes }, (bench, parsed) =>
        WatchRace.Run(bench, Ninja(parsed), parsed.GetRequiredValue(sizes))
    )
);
root.Add(Does(new("shapes", "The cache on chain, diamond and wide graphs"), (bench, _) => Shapes.Run(bench)));
root.Add(
    Does(new("lua", "Lua's Makefile, beside make and beside make with ccache") { lua }, (bench, parsed) =>
        LuaRace.Run(bench, parsed.GetRequiredValue(lua).FullName)
    )
);
root.Add(
    Does(new("share", "Any tree from a shared cache, beside a clean build") { tree, cache, arguments, delay, setup, product }, (bench, parsed) =>
        ShareRace.Run(bench, TreeOf(parsed), new(parsed.GetRequiredValue(cache)), TimeSpan.FromMilliseconds(parsed.GetValue(delay)))
    )
);
root.Add(
    Does(new("farm", "A clean build on a simulated remote service") { sources, workers, seconds, compiler }, (bench, parsed) =>
        FarmSimulation.Run(
            bench,
            parsed.GetValue(sources),
            parsed.GetValue(workers),
            TimeSpan.FromSeconds(parsed.GetValue(seconds)),
            parsed.GetValue(compiler)
        )
    )
);
root.Add(
    Does(new("eviction", "Eviction beside least-recently-used, on a replayed history"), (_, _) => EvictionReplay.Run())
);
root.Add(
    Does(new("order", "Lists the quick path's methods anew, with valgrind"), (bench, _) => MethodOrder.Run(bench))
);
root.Add(Does(new("soak", "1,000 kills in two projects that share a cache, and 200 full disks") { small }, (bench, parsed) =>
    {
        const long LargestToFill = 64 << 20;
        var folder = parsed.GetRequiredValue(small);
        if (
            !folder.Exists
            || folder.EnumerateFileSystemInfos().Any()
            || new DriveInfo(folder.FullName).TotalSize > LargestToFill
        )
        {
            throw new InvalidOperationException(
                $"{folder} must be an empty folder on a file system of at most {LargestToFill >> 20} MiB"
            );
        }

        new Soak(bench, folder.FullName, cache: Path.Join(folder.FullName, "cache")).Fill(200);
        Parallel.For(1, 3, seed => new Soak(bench, Path.Join(bench.Scratch, $"soak{seed}"), Path.Join(bench.Scratch, "cache"), seed).Kill(500));
    }));
return root.Parse(args).Invoke();

string Ninja(ParseResult parsed) =>
    parsed.GetRequiredValue(ninja) is var peer && peer.Contains('/') ? Path.GetFullPath(peer) : peer;

SourceTree TreeOf(ParseResult parsed) =>
    new(parsed.GetRequiredValue(tree).FullName, parsed.GetValue(arguments) ?? [], parsed.GetValue(edited) ?? "")
    {
        Setup = parsed.GetValue(setup),
        Product = parsed.GetValue(product),
    };

Command Does(Command command, Action<Bench, ParseResult> measure)
{
    command.SetAction(parsed =>
    {
        using var bench = new Bench(parsed.GetValue(incr)?.FullName, parsed.GetValue(jobs));
        try
        {
            measure(bench, parsed);
            return 0;
        }
        catch (Exception error) when (error is InvalidOperationException or Win32Exception)
        {
            Console.Error.WriteLine(error.Message);
            return 2;
        }
    });
    return command;
}
