namespace Incr.Tests;

/// <summary>Holds the code to the layers that docs/architecture.md draws.</summary>
public sealed class LayoutTests
{
    /// <summary>Each project may use those that it points to, and whatever they may use.</summary>
    private static readonly Dictionary<string, string[]> Arrows = new()
    {
        ["Engine"] = [],
        ["Host"] = ["Engine"],
        ["Storage"] = ["Host"],
        ["Tools"] = ["Host"],
        ["Platform"] = ["Tools"],
        ["Actions"] = ["Tools"],
        ["Rules"] = ["Actions"],
        ["Buildfile"] = ["Rules"],
        ["Makefile"] = ["Actions"],
        ["Ninja"] = ["Actions"],
        ["Convert"] = ["Makefile"],
        ["Remote"] = ["Actions"],
        ["Watch"] = ["Actions"],
        ["Insight"] = ["Actions"],
        ["Cli"] = ["Buildfile", "Convert", "Ninja", "Remote", "Watch", "Insight", "Storage", "Platform"],
    };

    [Fact]
    public void Each_project_has_its_place() =>
        Assert.Equal(Arrows.Keys.Order(), CompiledCode.Types.Select(type => type.Project).Distinct().Order());

    [Fact]
    public void No_project_uses_one_above_or_beside_it() =>
        AssertNone(
            from use in CompiledCode.Uses
            where !Reachable(use.From.Project, project => Arrows[project]).Contains(use.To.Project)
            select $"{use}"
        );

    [Fact]
    public void No_folders_use_each_other_in_a_cycle()
    {
        var arrows = CompiledCode
            .Uses.Where(use => use.From.Namespace != use.To.Namespace)
            .DistinctBy(use => (use.From.Namespace, use.To.Namespace))
            .ToList();
        var used = arrows.ToLookup(use => use.From.Namespace, use => use.To.Namespace);

        AssertNone(
            from use in arrows
            where Reachable(use.To.Namespace, folder => used[folder]).Contains(use.From.Namespace)
            select $"{use}"
        );
    }

    [Fact]
    public void Each_files_namespace_is_its_folder()
    {
        var source = Path.Combine(Scratch.Repository, "src");

        // Extension methods that every project uses are in Incr itself, where they need no import.
        AssertNone(
            from file in Directory.EnumerateFiles(source, "*.cs", SearchOption.AllDirectories)
            let folder = Path.GetRelativePath(source, Path.GetDirectoryName(file)!).Replace('/', '.')
            from line in File.ReadLines(file)
            where line.StartsWith("namespace ", StringComparison.Ordinal)
            where line != $"namespace {folder};" && line != "namespace Incr;"
            select file
        );
    }

    [Fact]
    public void No_two_types_have_one_name() =>
        AssertNone(
            from type in CompiledCode.Types
            group type by type.Name into namesakes
            where namesakes.Count() > 1
            select string.Join(" and ", namesakes)
        );

    /// <summary>The workspace holds every part of a build. Any other class takes just the parts that it uses.</summary>
    [Fact]
    public void Only_entry_points_see_all_the_parts_of_a_build() =>
        AssertNone(
            from use in CompiledCode.Uses
            where use.To.Name == nameof(Workspace)
            where use.From.Namespace != typeof(Workspace).Namespace && use.From.Namespace != $"Incr.{use.From.Project}"
            select $"{use}"
        );

    [Theory]
    [InlineData("LiteDB", "Storage")]
    [InlineData("ZstdSharp", "Actions")]
    [InlineData("YamlDotNet", "Buildfile")]
    [InlineData("System.CommandLine", "Cli")]
    [InlineData("Grpc.Net.Client", "Remote")]
    public void A_package_is_used_only_where_its_job_is(string package, string projects) =>
        Assert.Equal(projects, string.Join(' ', CompiledCode.ProjectsUsing(package).Order()));

    private static void AssertNone(IEnumerable<string> faults) =>
        Assert.True(!faults.Any(), string.Join('\n', faults));

    private static HashSet<string> Reachable(string start, Func<string, IEnumerable<string>> next)
    {
        var (reached, pending) = (new HashSet<string>(), new Stack<string>([start]));
        while (pending.TryPop(out var each))
        {
            if (reached.Add(each))
                next(each).ToList().ForEach(pending.Push);
        }

        return reached;
    }
}
