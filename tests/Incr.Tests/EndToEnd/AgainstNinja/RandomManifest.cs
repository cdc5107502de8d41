namespace Incr.Tests.EndToEnd.AgainstNinja;

/// <summary>
/// A random manifest that declares all that its commands read, so that ninja's result is the right one. Each edge's
/// description is its name. The first line of a source names the header that a compile of it reads.
/// </summary>
internal sealed class RandomManifest
{
    public static readonly string[] Sources = ["a.in", "b.in", "src/c.in"],
        Headers = ["x.h", "y.h"];

    private const string Rules = """
        pool one
          depth = 1
        rule join
          command = ! grep -q bad $in && (echo $flag; cat $in $more) > $out
        rule shorten
          command = (echo $flag; cat $in $more | wc -l) > $out.n; cmp -s $out.n $out || cp $out.n $out; rm $out.n
          restat = 1
        rule compile
          command = h=$$(head -n1 $in) && (echo $flag; cat $in $$h $more) > $out && echo "$out: $$h" > $out.d
          depfile = $out.d
        rule script
          command = perl -pe 's/^/$flag/' $in $more > $out
          pool = one
        rule deploy
          command = echo $flag >> $out.log; cat $in $more > $out
        rule stamp
          command = : $flag; touch $out
        rule respond
          command = (echo $flag; xargs cat $more < $out.rsp) > $out
          rspfile = $out.rsp
          rspfile_content = $in_newline
        rule split
          command = cat $in $more > $out; echo $flag > $out.2
        rule scan
          command = printf 'ninja_dyndep_version = 1\n$lines' > $out
        rule provide
          command = (echo $flag; cat $in) > $out.mod; cat $in > $out
        build force: phony

        """;

    private readonly Random random;
    private readonly List<string> edges = [];
    private readonly List<string> files = [.. Sources];
    private readonly List<string> groups = [];

    public RandomManifest(Random random)
    {
        this.random = random;
        for (var count = random.Next(4, 11); count > 0; count--)
            AddEdge($"{(random.Next(3) == 0 ? "out/" : "")}t{count}");
        Flags = Targets.ToDictionary(target => target, _ => 0);
    }

    public List<string> Targets { get; } = [];

    public IEnumerable<string> Outputs => files.Except(Sources);

    /// <summary>The edges whose commands act, and need only sources. They must run exactly when ninja's do.</summary>
    public List<string> Deploys { get; } = [];

    public List<string> Restats { get; } = [];

    /// <summary>For each target, a number that is part of its command.</summary>
    public Dictionary<string, int> Flags { get; }

    public string Text =>
        string.Concat([Rules, .. Flags.Select(each => $"flag_{Paths.NameOf(each.Key)} = f{each.Value}\n"), .. edges]);

    private T Pick<T>(IReadOnlyList<T> items) => items[random.Next(items.Count)];

    private void AddEdge(string name)
    {
        var inputs = string.Join(' ', new[] { Pick(files), Pick(files) }.Distinct());
        var more = random.Next(3) == 0 ? Pick(files) : "";
        var others =
            $" | {more} {(random.Next(4) == 0 && groups is not [] ? Pick(groups) : "")}"
            + (random.Next(12) == 0 ? " force" : "")
            + (random.Next(4) == 0 ? $" || {Pick(files)}" : "");
        var binding = $"  more = {more}\n";
        switch (Pick("join shorten compile script deploy stamp respond split group modules".Split(' ')))
        {
            case "compile":
                Add(name, $": compile {Pick(Sources)}{others}", binding + (random.Next(3) > 0 ? "  deps = gcc\n" : ""));
                break;
            case "deploy":
                Add(name, $": deploy {Pick(Sources)}", "");
                Deploys.Add(name);
                break;
            case "shorten":
                Add(name, $": shorten {inputs}{others}", binding);
                Restats.Add(name);
                break;
            case "split":
                Add(name, $" | {name}.2: split {inputs}{others}", binding);
                files.Add($"{name}.2");
                break;
            case "group":
                edges.Add($"build {name}: phony {inputs}{(random.Next(2) == 0 ? $" |@ {Pick(files)}" : "")}\n");
                groups.Add(name);
                break;
            case "modules":
                var (provider, dyndep) = ($"{name}p", $"  dyndep = {name}.dd\n");
                var lines = $@"build {provider} | {provider}.mod: dyndep\nbuild {name}: dyndep | {provider}.mod\n";
                Add($"{name}.dd", $": scan {Pick(Sources)}", $"  lines = {lines}\n");
                Add(provider, $": provide {Pick(Sources)} || {name}.dd", dyndep);
                Add(name, $": join {inputs} || {name}.dd", $"{dyndep}  more = {provider}.mod\n");
                break;
            case var rule:
                Add(name, $": {rule} {inputs}{others}", binding);
                break;
        }
    }

    private void Add(string name, string rest, string bindings)
    {
        edges.Add($"build {name}{rest}\n  description = {name}\n  flag = ${{flag_{Paths.NameOf(name)}}}\n{bindings}");
        Targets.Add(name);
        files.Add(name);
    }
}
