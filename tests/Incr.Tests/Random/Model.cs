namespace Incr.Tests;

internal enum Shape
{
    Plain,
    ThroughGroup,
    Always,
    MakesFolder,
}

/// <summary>How a rule comes by the inputs after its first.</summary>
internal enum Route
{
    Named,

    /// <summary>Through a recursive task, which calls another to copy each.</summary>
    Copied,

    /// <summary>From the lines of a file that is made first.</summary>
    Listed,

    /// <summary>Only if what a task prints about an object says so.</summary>
    Chosen,
}

/// <summary>A rule that joins its inputs, and perhaps writes a second output.</summary>
internal sealed record Joiner(string[] Deps, bool GlobsData, bool HasSide, Shape Shape, Route Route, bool IsShallow)
{
    /// <summary>It also reads a folder and writes a file, and says neither.</summary>
    public bool IsForgetful { get; init; }
}

/// <summary>What a command was given and what it made. Equal commands given equal things need not run again.</summary>
internal sealed record Work(string Given, Dictionary<string, string> Made)
{
    /// <summary>The targets of the commands that it waited for.</summary>
    public string[] Needs { get; init; } = [];

    public bool IsShallow { get; init; }
}

/// <summary>
/// A random project, and a naive evaluator for it that remembers nothing and shares no code with incr.
/// </summary>
/// <param name="random">Makes each choice.</param>
/// <param name="isObserved">Whether rules may leave things out.</param>
internal sealed class Model(Random random, bool isObserved)
{
    public const int Sources = 5,
        Headers = 4,
        Joiners = 7;

    private const string CopyFolder = "out/copy/";

    private readonly bool hasDepfiles = !isObserved || random.Next(2) == 0;

    public SortedDictionary<string, string> Files { get; } = new(StringComparer.Ordinal);

    public Joiner[] Rules { get; } = new Joiner[Joiners];

    public string Flags { get; set; } = "-O";

    public string Compiler { get; set; } = "";

    /// <summary>Part of the text of the task that copies.</summary>
    public string Salt { get; set; } = "s";

    /// <summary>The header that a rule makes, from <c>gen.in</c>. Compiles only wait for it.</summary>
    public static string Generated => "out/gen.h";

    public string Buildfile =>
        $$"""
            vars: {FLAGS: {{Flags}}}
            tasks:
              copy: {params: [file], target: out/copy/$(notdir $(file)), deps: $(file), run: [write $@ {{Salt}}, cat $@ $<]}
              copy-all:
                params: [files]
                value: $(if $(files), $(copy $(firstword $(files))) $(copy-all $(wordlist 2, 9, $(files))))
              peek: {params: [file], deps: $(file), run: print $<}
            rules:
              out/%.list: {deps: [lists/%], run: cat $@ $<}
              out/%.o: {deps: [src/%.c], after: [{{Generated}}], run: cc $@ $< $(FLAGS), depfile: {{(
                hasDepfiles ? "$@.d" : ""
            )}} }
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
    public Joiner NewRule(int index) =>
        new(
            NewDeps(index),
            GlobsData: random.Next(4) == 0,
            HasSide: Rules[index]?.HasSide ?? random.Next(3) == 0,
            (Shape)Math.Max(0, random.Next(-3, 4)),
            (Route)Math.Max(0, random.Next(-1, 4)),
            IsShallow: random.Next(4) == 0
        )
        {
            IsForgetful = isObserved && random.Next(3) == 0,
        };

    public string[] NewDeps(int index) =>
        [
            .. Enumerable
                .Range(0, random.Next(1, 4))
                .Select(_ =>
                    random.Next(index + Sources) is var pick && pick < index
                        ? $"out/j{pick}{(Rules[pick].HasSide && random.Next(2) == 0 ? ".side" : "")}"
                        : $"out/s{pick - index}.o"
                )
                .Distinct(),
        ];

    /// <param name="goal">An output.</param>
    /// <param name="works">Gets each command beneath the goal that can succeed, by its target.</param>
    /// <returns>Null if a clean build of the goal would fail.</returns>
    public string? Evaluate(string goal, Dictionary<string, Work> works)
    {
        var target = TargetOf(goal);
        var work = target switch
        {
            _ when target == Generated => Repeat(target, "gen.in"),
            _ when target.StartsWith(CopyFolder, StringComparison.Ordinal) => Copy(target, works),
            [.., 'l', 'i', 's', 't'] => Repeat(target, $"lists/{Path.GetFileNameWithoutExtension(target)}"),
            [.., '.', 'o'] => Compile(target, works),
            _ => Join(target, works),
        };
        return work is null ? null : (works[target] = work).Made.GetValueOrDefault(goal) ?? work.Made[$"{goal}/part"];
    }

    private static string TargetOf(string output) =>
        output.StartsWith(CopyFolder, StringComparison.Ordinal) ? output : output.Replace(".side", "");

    private static string Spelled(string dep, int position) => position % 2 == 0 ? dep : $"./src/../{dep}";

    private static string Peeked(int index) => $"out/s{index % Sources}.o";

    /// <summary>An input that turns from a file into a folder is another input, whatever it holds.</summary>
    private static bool IsFolder(string input, Dictionary<string, Work> works) =>
        works.GetValueOrDefault(input)?.Made.ContainsKey(input) == false;

    private static string Render(Joiner rule, int index)
    {
        var named = string.Join(' ', rule.Deps.Select(Spelled).Skip(1));
        var rest = rule.Route switch
        {
            Route.Copied => $"$(copy-all {string.Join(' ', rule.Deps[1..])})",
            Route.Listed => $"$(lines out/{index}.list)",
            Route.Chosen => $"$(if $(findstring 2, $(peek {Peeked(index)})), {named})",
            _ => named,
        };
        var inputs = $"{rule.Deps[0]} {rest}{(rule.GlobsData ? " $(glob data/*)" : "")}";
        var isGrouped = rule.Shape == Shape.ThroughGroup;
        return $$"""
              group{{index}}: {phony: true, deps: "{{inputs}}"}
              out/j{{index}}:
                deps: {{(isGrouped ? $"group{index}" : inputs)}}
                always: {{rule.Shape == Shape.Always}}
                check: {{(rule.IsShallow ? "shallow" : "full")}}
                outputs: {{(rule.HasSide ? "$@.side" : "")}}
                run:
                  - cat {{(rule.Shape == Shape.MakesFolder ? "$@/part" : "$@")}} {{(isGrouped ? inputs : "$^")}}
                  - {{(rule.HasSide ? $"cat $@.side {rule.Deps[0]}" : "")}}
                  - {{(rule.IsForgetful ? "write $@.log; cat $@.log notes" : "")}}
            """;
    }

    private Work Repeat(string target, string source) => new(Files[source], new() { [target] = Files[source] });

    private Work? Copy(string target, Dictionary<string, Work> works)
    {
        var original = $"out/{target[CopyFolder.Length..]}";
        return Evaluate(original, works) is { } text
            ? new Work($"{Salt}|{IsFolder(original, works)}|{text}", new() { [target] = Salt + text })
            {
                Needs = [TargetOf(original)],
            }
            : null;
    }

    /// <param name="index">Of a rule.</param>
    /// <param name="works">As for <see cref="Evaluate"/>.</param>
    /// <param name="needs">Gets the targets that had to be built to tell.</param>
    /// <returns>The inputs after its first, as they are spelled; null if telling them fails.</returns>
    private IEnumerable<string>? Follow(int index, Dictionary<string, Work> works, List<string> needs)
    {
        var rule = Rules[index];
        var named = rule.Deps.Select(Spelled).Skip(1);
        switch (rule.Route)
        {
            case Route.Copied:
                return rule.Deps[1..].Select(dep => CopyFolder + Path.GetFileName(dep));
            case Route.Listed:
                needs.Add($"out/{index}.list");
                return Evaluate(needs[^1], works)!.Split('\n');
            case Route.Chosen:
                if (Evaluate(Peeked(index), works) is not { } text)
                    return null;
                needs.Add($"$(peek {Peeked(index)})");
                works[needs[^1]] = new Work(text, []) { Needs = [Peeked(index)] };
                return text.Contains('2') ? named : [];
            default:
                return named;
        }
    }

    private Work? Compile(string target, Dictionary<string, Work> works)
    {
        var generated = Evaluate(Generated, works);
        var read = new OrderedDictionary<string, string?>();
        var lines = LinesOf($"src/{Path.GetFileNameWithoutExtension(target)}.c").ToList();
        var made = new Dictionary<string, string>
        {
            [target] = Flags + Compiler + string.Concat(lines.Where(line => line is not ['/', ..])),
        };
        if (!hasDepfiles)
            made[$"{target}.d"] = $"/project/{target}: {string.Join(' ', read.Keys)}\n";
        return lines.Contains("error")
            ? null
            : new Work($"{Flags}|{Compiler}|{string.Join('|', read)}", made) { Needs = [Generated] };

        string Find(string header) => Files.ContainsKey($"first/{header}") ? $"first/{header}" : header;

        IEnumerable<string> LinesOf(string file) =>
            !read.TryAdd(file, file == Generated ? generated : Files.GetValueOrDefault(file))
                ? []
                : (read[file] ?? "error")
                    .Split('\n')
                    .SelectMany(line => line.Split(' ') is ["include", var header] ? LinesOf(Find(header)) : [line]);
    }

    private Work? Join(string target, Dictionary<string, Work> works)
    {
        var (index, needs) = (target[^1] - '0', new List<string>());
        var rule = Rules[index];
        var rest = Follow(index, works, needs);
        var data = Files.Keys.Where(file => rule.GlobsData && file.StartsWith("data/", StringComparison.Ordinal));
        string[] spelled = [rule.Deps[0], .. rest ?? [], .. data];
        var inputs = (rule.Shape == Shape.ThroughGroup ? spelled : spelled.Distinct())
            .Select(each => each.Replace("./src/../", ""))
            .Select(name => (Name: name, Text: Files.GetValueOrDefault(name) ?? Evaluate(name, works)))
            .ToList();
        if (rest is null || inputs.Any(input => input.Text is null))
            return null;

        var output = rule.Shape == Shape.MakesFolder ? $"{target}/part" : target;
        var kinds = inputs.Select(input => IsFolder(input.Name, works));
        var notes = Files.Where(file => file.Key.StartsWith("notes/", StringComparison.Ordinal)).ToList();
        var given =
            rule.Shape == Shape.Always
                ? $"{Guid.NewGuid()}"
                : $"{rule.Shape}|{rule.Route == Route.Copied}|{string.Join('|', spelled)}|{string.Join('|', kinds)}|{string.Join('|', inputs)}";
        given += rule.IsForgetful ? string.Join('|', notes) : "";
        var work = new Work(given, new() { [output] = string.Concat(inputs.Select(input => input.Text)) })
        {
            Needs = [.. needs, .. inputs.Select(input => TargetOf(input.Name)).Where(works.ContainsKey)],
            IsShallow = rule.IsShallow,
        };
        if (rule.HasSide)
            work.Made[$"{target}.side"] = inputs[0].Text!;
        if (rule.IsForgetful)
            work.Made[$"{target}.log"] = string.Concat(notes.Select(note => note.Value));
        return work;
    }
}
