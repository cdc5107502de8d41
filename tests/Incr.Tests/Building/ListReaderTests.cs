namespace Incr.Tests;

/// <summary>A front end in a page, which shows what a reader has to give and what it gets for that.</summary>
public sealed class ListReaderTests
{
    private readonly FakeProject project = new("app: a.o: join app a.o\na.o: a.c: cc a.o a.c")
    {
        Reader = new ListReader(),
        ["a.c"] = "include a.h",
        ["a.h"] = "one",
    };

    [Fact]
    public void Its_rules_are_built_and_observed()
    {
        project.Runs("a.o app");
        project.Runs("");
        project["a.h"] = "two";
        project.Runs("a.o app");
        Assert.Equal("two", project["app"]);
    }

    [Fact]
    public void An_edit_to_its_file_reruns_only_the_changed_rule_also_under_a_watch()
    {
        using var watch = new FakeWatch(project);
        watch.Runs("a.o app");
        project.Buildfile = project.Buildfile.Replace("join app a.o", "join app a.c");
        watch.Runs("app");
    }

    /// <summary>Reads lines of the form <c>target: inputs: command</c>. The first is the default.</summary>
    private sealed class ListReader : IRuleReader
    {
        public string Version => "1";

        public RuleSet Read(RuleRequest request, RuleReadContext reading)
        {
            var text = ByteText.Decode(reading.ReadFile(request.File, limit: 1 << 20, place: null));
            var place = new Place(new Source(request.File, text), 0);
            List<ListRule> rules =
            [
                .. from line in text.Split('\n')
                let parts = line.Split(": ")
                select new ListRule(parts[1].Split(' '), parts[2])
                {
                    Target = parts[0],
                    OtherOutputs = [],
                    Kind = ActionKind.File,
                    HasCommand = true,
                    Place = place,
                    DepsPlace = place,
                },
            ];
            return new RuleSet
            {
                Version = Digest.Of(text),
                Rules = rules,
                Defaults = _ => Deferred.Of<Dependency[]>([new(rules[0].Target)]),
                Evaluate = _ => throw new BuildException("a list has no expressions"),

                // Neither a Buildfile's policy nor a Makefile's.
                Policy = new Policy
                {
                    AssumesPurity = false,
                    RemovesOldOutputs = false,
                    RequiresOutputs = true,
                    KeysEnvironment = true,
                    MayDelegateTarget = false,
                },
            };
        }
    }

    private sealed class ListRule(string[] inputs, string command) : Rule
    {
        public override bool MayCallTasks => false;

        public override Deferred<string> Doc() => Deferred.Of("");

        public override Deferred<Dependency[]> Deps(RuleMatch match) =>
            Deferred.Of(Array.ConvertAll(inputs, name => new Dependency(name)));

        public override Deferred<RulePaths> OtherPaths(RuleMatch match, string[] deps) =>
            Deferred.Of(new RulePaths(After: [], OtherOutputs: [], Depfile: null, Folder: ""));

        public override Deferred<RuleRecipe> Recipe(RuleMatch match, string[] deps) =>
            Deferred.Of(new RuleRecipe([new Script(command, command, Place)], Environment: []));
    }
}
