namespace Incr.Benchmark;

/// <summary>Lists the methods that a build with nothing to do runs, and then those of an edit, for the compiler to put side by side.</summary>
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
        var recursive = RecursiveProjects.WithLoop(Path.Join(bench.Scratch, "recursive"), Sources).Folder;
        var ran = FunctionsOfNoOp(bench, root, build).Concat(FunctionsOfNoOp(bench, recursive, [incr, bench.Jobs]));
        var managed = Bench.Execute(root, "objdump", "--syms", "--section=__managedcode", incr).Split();
        var quickest = ran.Intersect(managed).Order(StringComparer.Ordinal).ToList();

        // Valgrind lacks seccomp, so the methods that observe and watch are picked by their names.
        new SampleProject(Sources).Edit(root, round: 0);
        var edit = FunctionsOf(bench, root, build).Concat(managed.Where(IsOfObserving)).Intersect(managed);
        var methods = quickest.Union(edit.Order(StringComparer.Ordinal)).ToList();
        Bench.Write(Bench.Repository, ListFile, methods);
        Console.WriteLine($"{methods.Count} methods are in {ListFile}");
    }

    private static bool IsOfObserving(string method) =>
        method.StartsWith("Incr_", StringComparison.Ordinal) && (method.Contains("_Observing_") || method.Contains("_Watch_"));

    private static List<string> FunctionsOfNoOp(Bench bench, string root, string[] build)
    {
        // The second build reads the depfiles of the first. Valgrind's variables would make the third differ from them.
        Bench.Execute(root, build);
        Bench.Execute(root, build);
        return FunctionsOf(bench, root, build);
    }

    private static List<string> FunctionsOf(Bench bench, string root, string[] build)
    {
        var profile = Path.Join(bench.Scratch, "profile");
        string[] options = ["--demangle=no", "--compress-strings=no", $"--callgrind-out-file={profile}"];
        Bench.Execute(root, ["valgrind", "--tool=callgrind", .. options, .. build]);
        var lines = File.ReadLines(profile).Where(line => line.StartsWith("fn=", StringComparison.Ordinal));
        return [.. lines.Select(line => line["fn=".Length..])];
    }
}
