namespace Incr.Benchmark;

/// <summary>Lists the methods that a build with nothing to do runs, for the compiler to put side by side.</summary>
internal static class MethodOrder
{
    private const string ListFile = "src/Incr.Cli/quick-path.order";

    /// <summary>Enough for a second thread, and for a witness that is mapped.</summary>
    private const int Sources = 100;

    public static void Run(Bench bench)
    {
        // A publish links again only if the code has changed, whatever its options.
        var linked = Path.Join(Bench.Repository, "artifacts/bin/Incr.Cli/release/native/incr");
        Bench.Execute(bench.Scratch, "rm", "-f", linked);
        var (incr, root) = (bench.Publish("-p:StripSymbols=false"), Path.Join(bench.Scratch, "project"));
        File.Delete(linked);

        // Valgrind needs the symbols, but cannot read the rest of what is there for debuggers.
        Bench.Execute(bench.Scratch, "strip", "--strip-debug", incr);
        SampleProject.BuildCompiler(bench);
        new SampleProject(Sources).WriteTo(root);
        string[] build = [incr, bench.Jobs, SampleProject.Goal];
        Bench.Execute(root, build);

        var profile = Path.Join(bench.Scratch, "profile");
        string[] options = ["--demangle=no", "--compress-strings=no", $"--callgrind-out-file={profile}"];
        Bench.Execute(root, ["valgrind", "--tool=callgrind", .. options, .. build]);
        var ran = File.ReadLines(profile).Where(line => line.StartsWith("fn=", StringComparison.Ordinal));
        var managed = Bench.Execute(root, "objdump", "--syms", "--section=__managedcode", incr).Split();
        var methods = ran.Select(line => line["fn=".Length..]).Intersect(managed).ToList();
        methods.Sort(StringComparer.Ordinal);
        Bench.Write(Bench.Repository, ListFile, methods);
        Console.WriteLine($"{methods.Count} methods are in {ListFile}");
    }
}
