namespace Incr.Benchmark;

/// <summary>A tree that builds with make or ninja, and how to work in it.</summary>
/// <param name="Arguments">For incr and its peer alike.</param>
/// <param name="Source">The C or C++ file to edit, relative to the tree.</param>
internal sealed record SourceTree(string Folder, string[] Arguments, string Source)
{
    /// <summary>
    /// A shell command that configures a copy. CMake and configure write the copy's path into its files.
    /// </summary>
    public string? Setup { get; init; }

    /// <summary>A file that both tools must make alike; null to compare nothing.</summary>
    public string? Product { get; init; }

    /// <summary>The program to time beside incr.</summary>
    public string Peer { get; init; } = "make";

    /// <summary>Makes a fresh, configured checkout.</summary>
    public void CopyTo(string root)
    {
        Bench.Execute(".", "rm", "-rf", root);
        Bench.Execute(".", "cp", "-a", Folder + "/.", root);
        Bench.Execute(root, "sh", "-c", Setup ?? "");
    }
}

/// <summary>Times incr beside make or ninja on any tree, each in a copy of its own.</summary>
internal static class TreeRace
{
    public static void Run(Bench bench, SourceTree tree)
    {
        if (!File.Exists(Path.Join(tree.Folder, tree.Source)))
            throw new InvalidOperationException($"{tree.Folder} has no file {tree.Source}");
        (string Root, string[] Command)[] sides =
        [
            (Path.Join(bench.Scratch, "incr"), [bench.Incr, bench.Jobs, .. tree.Arguments]),
            (Path.Join(bench.Scratch, "peer"), [tree.Peer, bench.Jobs, .. tree.Arguments]),
        ];

        // Otherwise a build that notes its date would differ from the other side's.
        Environment.SetEnvironmentVariable("SOURCE_DATE_EPOCH", "1700000000");
        foreach (var (root, _) in sides)
        {
            Bench.Execute(".", "cp", "-a", tree.Folder + "/.", root);
            Bench.Execute(root, "sh", "-c", tree.Setup ?? "");
        }

        Console.WriteLine($"{Path.GetFileName(tree.Folder)}, {bench.Jobs}: incr and {Bench.VersionOf(tree.Peer)}");
        Bench.Compare("clean build, one run", rounds: 1, sides, tree.Product, (_, _) => { });
        Bench.Compare("the build after that", rounds: 1, sides, tree.Product, (_, _) => { });
        Bench.Compare("no-op", rounds: 9, sides, tree.Product, (_, _) => { });
        Bench.Compare("one edit", rounds: 5, sides, tree.Product, Edit);

        void Edit(string root, int round) =>
            File.AppendAllText(
                Path.Join(root, tree.Source),
                $"\nstatic const int edit_{round} __attribute__((used)) = {round + 1};\n"
            );
    }
}
