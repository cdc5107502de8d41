using Incr.Tests.Makefiles;

namespace Incr.Tests;

/// <summary>Random Makefiles and edits, each checked against a clean build that goes by times.</summary>
public sealed class MakefileEqualsCleanTests : MakefileTest
{
    private const int Sources = 4,
        Targets = 7,
        Edits = 25;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 60)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void After_any_edit_the_result_is_that_of_a_clean_build_and_the_next_build_is_idle(int seed)
    {
        var random = new Random(seed);
        var rules = Enumerable.Range(0, Targets).Select(index => RuleFor(index, random)).ToArray();
        (Project.Options, Project.Runner.Ticks) = (Project.Options with { UsesCache = seed % 2 == 0 }, 10);
        var files = Enumerable.Range(0, Sources).ToDictionary(index => $"s{index}", _ => "first");
        var words = "";
        for (var edit = 0; edit < Edits; edit++)
        {
            var (source, target) = ($"s{random.Next(Sources)}", random.Next(Targets));
            Action[] edits =
            [
                () => files[source] = $"text{random.Next(3)}",
                () => files["header"] = $"text{random.Next(3)}",
                () => files[source] = "include header",
                () => rules[target] = RuleFor(target, random),
                () => words = $"FLAG={random.Next(2)} -j{1 + random.Next(3)}",
                () => Project[$"t{target}"] = null,
            ];
            files.TryAdd("header", "first");
            random.GetItems(edits, 1)[0]();
            files["Makefile"] =
                $"all: {string.Join(' ', rules.Select((_, index) => $"t{index}"))}\n{string.Concat(rules)}";
            foreach (var (path, text) in files.Where(file => Project[file.Key] != file.Value || file.Key == source))
                Project[path] = text;

            Assert.True(Project.Make(words).Succeeded);
            Assert.Equal(Clean(files, words), Results(Project));
            Assert.Equal("", Project.Make(words, invocation => invocation with { Explains = true }).Printed);
            Assert.Empty(Makes("", words).Restored);
        }
    }

    private static string RuleFor(int index, Random random)
    {
        var (target, source) = ($"t{index}", $"s{random.Next(Sources)}");
        var earlier = index == 0 ? source : $"t{random.Next(index)}";
        return random.Next(6) switch
        {
            0 => $"{target}: {source}\n\tcc $@ $< $(FLAG)\n",
            1 => $"{target}: {earlier} {source}\n\tjoin $@ $^\n",
            2 => $"{target}: OWN = {random.Next(2)}\n{target}: {earlier}\n\tcopy $@ $< $(OWN)\n",
            3 => $"{target}: {source} | {earlier}\n\tcopy $@ {earlier}\n",
            4 =>
                $".INTERMEDIATE: m{index}\n{target}: m{index}\n\tcopy $@ $<\nm{index}: {earlier}\n\tcopy $@ $< $(FLAG)\n",
            _ => $"{target} g{index} &: {source}\n\tcopy g{index} $<; copy {target} g{index}\n",
        };
    }

    private static string?[] Results(FakeProject project) =>
        [.. Enumerable.Range(0, Targets).Select(index => project[$"t{index}"])];

    private static string?[] Clean(Dictionary<string, string> files, string words)
    {
        var fresh = new MakefileEqualsCleanTests().Project;
        foreach (var (path, text) in files)
            fresh[path] = text;
        Assert.True(fresh.Make(words, invocation => invocation with { GoesByTimes = true }).Succeeded);
        return Results(fresh);
    }
}
