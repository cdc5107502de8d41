namespace Incr.Tests;

internal enum Shape
{
    Plain,
    ThroughGroup,
    Always,
    MakesFolder,
}

/// <summary>A rule that joins its inputs, and perhaps writes a second output.</summary>
internal sealed record Joiner(string[] Deps, bool GlobsData, bool HasSide, Shape Shape);

/// <summary>What a command was given and what it made. Equal commands given equal things need not run again.</summary>
internal sealed record Work(string Given, Dictionary<string, string> Made);

/// <summary>
/// A random project, and a naive evaluator for it that remembers nothing and shares no code with incr.
/// </summary>
internal sealed class Model(Random random)
{
    public const int Sources = 5,
        Headers = 4,
        Joiners = 7;

    public SortedDictionary<string, string> Files { get; } = new(StringComparer.Ordinal);

    public Joiner[] Rules { get; } = new Joiner[Joiners];

    public string Flags { get; set; } = "-O";

    public string Compiler { get; set; } = "";

    /// <summary>The header that a rule makes, from <c>gen.in</c>. Compiles only wait for it.</summary>
    public static string Generated => "out/gen.h";

    public string Buildfile =>
        $$"""
            vars: {FLAGS: {{Flags}}}
            rules:
              out/%.o: {deps: [src/%.c], after: [{{Generated}}], run: cc $@ $< $(FLAGS), depfile: $@.d}
              {{Generated}}: {deps: [gen.in], run: cat $@ $<}
            {{string.Join('\n', Rules.Select(Render))}}
            """;

    public string NewText(bool mayInclude = true) =>
        string.Join(
            '\n',
            Enumerable
                .Range(0, random.Next(1, 4))
                .Select(_ =>
                    random.Next(8) switch
                    {
                        0 or 1 or 2 when mayInclude => $"include h{random.Next(Headers)}.h",
                        3 when mayInclude => $"include {Generated}",
                        4 => $"// {random.Next(3)}",
                        _ => $"{random.Next(3)}",
                    }
                )
        );

    /// <summary>It depends only on rules before it, and under either spelling of a path.</summary>
    public Joiner NewRule(int index)
    {
        var deps = Enumerable
            .Range(0, random.Next(1, 4))
            .Select(_ =>
                random.Next(index + Sources) is var pick && pick < index
                    ? $"out/j{pick}{(Rules[pick].HasSide && random.Next(2) == 0 ? ".side" : "")}"
                    : $"out/s{pick - index}.o"
            );
        return new Joiner(
            [.. deps.Distinct()],
            GlobsData: random.Next(4) == 0,
            HasSide: Rules[index]?.HasSide ?? random.Next(3) == 0,
            (Shape)Math.Max(0, random.Next(-3, 4))
        );
    }

    /// <param name="goal">An output.</param>
    /// <param name="works">Gets each command beneath the goal that can succeed, by its target.</param>
    /// <returns>Null if a clean build of the goal would fail.</returns>
    public string? Evaluate(string goal, Dictionary<string, Work> works)
    {
        var target = goal.Replace(".side", "");
        var work =
            target == Generated ? new Work(Files["gen.in"], new() { [target] = Files["gen.in"] })
            : target.EndsWith(".o", StringComparison.Ordinal) ? Compile(target, works)
            : Join(target, works);
        return work is null ? null : (works[target] = work).Made.GetValueOrDefault(goal) ?? work.Made[$"{goal}/part"];
    }

    private static string Render(Joiner rule, int index)
    {
        var spelled = rule.Deps.Select((dep, i) => i % 2 == 0 ? dep : $"./src/../{dep}");
        var inputs = string.Join(' ', rule.GlobsData ? spelled.Append("$(glob data/*)") : spelled);
        var isGrouped = rule.Shape == Shape.ThroughGroup;
        return $$"""
              group{{index}}: {phony: true, deps: {{inputs}}}
              out/j{{index}}:
                deps: {{(isGrouped ? $"group{index}" : inputs)}}
                always: {{rule.Shape == Shape.Always}}
                outputs: {{(rule.HasSide ? "$@.side" : "")}}
                run:
                  - cat {{(rule.Shape == Shape.MakesFolder ? "$@/part" : "$@")}} {{(isGrouped ? inputs : "$^")}}
                  - {{(rule.HasSide ? $"cat $@.side {rule.Deps[0]}" : "")}}
            """;
    }

    private Work? Compile(string target, Dictionary<string, Work> works)
    {
        var generated = Evaluate(Generated, works);
        var read = new OrderedDictionary<string, string?>();
        var lines = LinesOf($"src/{Path.GetFileNameWithoutExtension(target)}.c").ToList();
        return lines.Contains("error")
            ? null
            : new Work(
                $"{Flags}|{Compiler}|{string.Join('|', read)}",
                new() { [target] = Flags + Compiler + string.Concat(lines.Where(line => line is not ['/', ..])) }
            );

        IEnumerable<string> LinesOf(string file) =>
            !read.TryAdd(file, file == Generated ? generated : Files.GetValueOrDefault(file))
                ? []
                : (read[file] ?? "error")
                    .Split('\n')
                    .SelectMany(line => line.Split(' ') is ["include", var header] ? LinesOf(header) : [line]);
    }

    private Work? Join(string target, Dictionary<string, Work> works)
    {
        var rule = Rules[target[^1] - '0'];
        var inputs = rule
            .Deps.Select(dep => (Name: dep, Text: Evaluate(dep, works)))
            .Concat(
                Files
                    .Where(file => rule.GlobsData && file.Key.StartsWith("data/", StringComparison.Ordinal))
                    .Select(file => (Name: file.Key, Text: (string?)file.Value))
            )
            .ToList();
        if (inputs.Any(input => input.Text is null))
            return null;
        var output = rule.Shape == Shape.MakesFolder ? $"{target}/part" : target;

        // An input that turns from a file into a folder is another input, whatever it holds.
        var kinds = rule.Deps.Select(dep => works.GetValueOrDefault(dep)?.Made.ContainsKey(dep));
        var given =
            rule.Shape == Shape.Always
                ? $"{Guid.NewGuid()}"
                : $"{rule.Shape}|{string.Join('|', kinds)}|{string.Join('|', inputs)}";
        var work = new Work(given, new() { [output] = string.Concat(inputs.Select(input => input.Text)) });
        if (rule.HasSide)
            work.Made[$"{target}.side"] = inputs[0].Text!;
        return work;
    }
}
