namespace Incr.Tests;

/// <summary>
/// The central test: after any edits, faults and builds, incr gives what a clean build would, and runs no more than it
/// must.
/// </summary>
public sealed class IncrementalEqualsCleanTests
{
    private const int Rounds = 40;

    private readonly FakeProject project = new();

    /// <summary>For each target, the last run that succeeded.</summary>
    private readonly Dictionary<string, Work> done = [];

    /// <summary>The runs that the cache must still have.</summary>
    private readonly HashSet<(string Target, string Given)> stored = [];

    /// <summary>The sources as they were at each build, to go back to.</summary>
    private readonly List<Dictionary<string, string>> history = [];

    /// <summary>For each shallow target, all that was beneath it when it was last brought up to date.</summary>
    private readonly Dictionary<string, string> checkedShallowly = [];

    /// <summary>What another incr removes is no reason for a round.</summary>
    private bool wasCleaned;

    private Random random = null!;
    private Model model = null!;

    /// <summary>Set INCR_TEST_SEEDS for a longer search.</summary>
    public static TheoryData<int> Seeds =>
        [
            .. Enumerable.Range(
                0,
                int.TryParse(Environment.GetEnvironmentVariable("INCR_TEST_SEEDS"), out var count) ? count : 100
            ),
        ];

    private bool IsObserved => project.Runner.ObstacleToObserving is null;

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_build_equals_a_naive_one_and_runs_nothing_without_need(int seed)
    {
        Generate(seed);
        for (var round = 0; round < Rounds; round++)
        {
            ChangeSomething();
            var (goals, options) = (NewGoals(), NewOptions());
            if (random.Next(4) == 0)
                BuildAndDisturb(goals);
            else
                BuildAndCheck(goals, options, () => project.Build(string.Join(' ', goals), options));
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void So_does_every_round_of_a_watch(int seed)
    {
        Generate(seed);
        for (var watches = 0; watches < 2; watches++)
        {
            var (goals, options) = (NewGoals(), NewOptions());
            using var watch = new FakeWatch(project, string.Join(' ', goals), options);
            for (var round = 0; round < Rounds / 2; round++)
            {
                ChangeSomething();
                switch (random.Next(12))
                {
                    case 0:
                        watch.Watcher.Overflow();
                        break;
                    case 1:
                        BuildAndCheck(goals, options, () => project.Build(string.Join(' ', goals), options));
                        break;
                    case 2 or 3:
                        SaveDuringRound(watch);
                        break;
                }

                BuildAndCheck(goals, options, () => watch.CatchUp(isForced: wasCleaned));
                wasCleaned = false;
            }

            watch.Watch.Finish();
            BuildAndCheck(goals, options, () => project.Build(string.Join(' ', goals), options));
        }
    }

    private void Generate(int seed)
    {
        project.Runner.ObstacleToObserving = seed % 5 == 0 ? "not here" : null;
        model = new Model(random = new Random(seed), IsObserved);
        (project.Options, project.Runner.Ticks) = (new() { Jobs = 1, UsesCache = seed % 4 > 0 }, seed % 4 > 0 ? 10 : 0);
        for (var i = 0; i < Model.Joiners; i++)
        {
            model.Rules[i] = model.NewRule(i);
            Relist(i);
        }

        for (var i = 0; i < Model.Sources; i++)
            Set($"src/s{i}.c", model.NewText());
        for (var i = 0; i < Model.Headers; i++)
            Set($"h{i}.h", model.NewText());
        Set("gen.in", model.NewText(mayInclude: false));
        Set("notes/a", model.NewText());
    }

    private string[] NewGoals() =>
        [.. Enumerable.Range(0, random.Next(1, 3)).Select(_ => $"out/j{Model.Joiners - 1 - random.Next(3)}")];

    private BuildOptions NewOptions() =>
        project.Options with
        {
            Jobs = random.Next(1, 4),
            KeepGoing = random.Next(2) == 0,
        };

    private string AnySource() =>
        random.GetItems([.. model.Files.Keys.Where(name => name is not ("gen.in" or ['l', ..]))], 1)[0];

    private void ChangeSomething()
    {
        for (var changes = random.Next(4); changes > 0; changes--)
            Change();
        history.Add(new(model.Files));
        if (project.Buildfile != model.Buildfile)
            project.Buildfile = model.Buildfile;
        (project.TimePasses, project.CompactsLogs) = (random.Next(3) > 0, random.Next(10) == 0);
    }

    /// <summary>The watch has to get to the right result by itself, with no later change to prompt it.</summary>
    private void SaveDuringRound(FakeWatch watch)
    {
        var (file, moment, putsBack) = (AnySource(), random.Next(8), random.Next(2) == 0);
        var original = model.Files[file];
        project.Runner.Between = () =>
        {
            lock (model)
            {
                project.Disk.Time.Tick();
                if (moment-- == 0 || (moment == -2 && putsBack))
                    Set(file, moment == -1 ? $"{original}\nedit" : original);
            }
        };
        watch.CatchUp();
        project.Runner.Between = () => { };
        done.Clear();
        checkedShallowly.Clear();
    }

    private void Set(string file, string? text)
    {
        project[file] = text;
        if (text is null)
            model.Files.Remove(file);
        else
            model.Files[file] = text;
    }

    private void Relist(int index) => Set($"lists/{index}", string.Join('\n', model.NewDeps(index)));

    private void Change()
    {
        var (source, header) = ($"src/s{random.Next(Model.Sources)}.c", $"h{random.Next(Model.Headers)}.h");
        var output = random.GetItems([.. project.Disk.Files("out").DefaultIfEmpty("out/j0")], 1)[0];
        Action[] changes =
        [
            () => Set(source, model.NewText()),
            () => Set(source, model.NewText()),
            () => Set(header, model.NewText()),
            () => Set(header, model.NewText()),
            () => Set(header, random.Next(4) == 0 ? null : model.NewText()),
            () => Set($"first/{header}", IsObserved && random.Next(2) == 0 ? model.NewText() : null),
            () => Set($"notes/{random.Next(2)}", random.Next(2) == 0 ? null : model.NewText()),
            () => Set(source, random.Next(2) == 0 ? "1\nerror" : model.Files[source] + "\n// more"),
            () => Set(source, model.Files[source]),
            () => Set("gen.in", model.NewText(mayInclude: false)),
            () => Set($"data/{random.Next(3)}", random.Next(2) == 0 ? null : model.NewText()),
            () => project.Disk.Write(source, model.Files[source] = model.NewText(), modified: 1),
            () => project.Disk.Write("/bin/cc", model.Compiler = $"v{random.Next(2)}", isExecutable: true),
            () => model.Flags = $"-O{random.Next(2)}",
            () => model.Salt = $"s{random.Next(2)}",
            () => Relist(random.Next(Model.Joiners)),
            () => project.Disk.Files("out").Where(file => !file.Contains("/j")).ToList().ForEach(project.Disk.Delete),
            () => ReplaceRule(random.Next(Model.Joiners)),
            () => project[output] = random.Next(2) == 0 ? null : "edited",
            () => project.Store.LoseBlobs(),
            () => Revert(history is [] ? new(model.Files) : history[random.Next(history.Count)]),
            () => Revert(history is [.., var earlier, _] ? earlier : new(model.Files)),
            Evict,
            () => Assert.True(random.Next(4) > 0 || (wasCleaned = project.Clean().Succeeded)),
        ];
        changes[random.Next(changes.Length)]();

        void ReplaceRule(int index) => model.Rules[index] = model.NewRule(index);
    }

    private void Revert(Dictionary<string, string> earlier)
    {
        foreach (var file in earlier.Keys.Union(model.Files.Keys).ToList())
            Set(file, earlier.GetValueOrDefault(file));
    }

    private void Evict()
    {
        var (usual, quota) = (project.Options, random.Next(8000));
        project.Options = usual with { CacheSize = quota };
        project.Care(cache => cache.CollectGarbage());
        Assert.InRange(project.Care(cache => cache.Stats()).Size, 0, quota);
        project.Options = usual;
        stored.Clear();
    }

    /// <summary>Nothing is asked of this build but that the ones after it are right.</summary>
    private void BuildAndDisturb(string[] goals)
    {
        var file = AnySource();
        var (original, moment, kind) = (model.Files[file], random.Next(8), random.Next(4));
        var changesLeft = kind == 1 ? random.Next(150) : int.MaxValue;
        project.Disk.BeforeChange = () =>
            _ = changesLeft-- > 0 ? 0 : throw new OperationCanceledException("the build has died");
        project.Runner.Between = () =>
        {
            project.Disk.Time.Tick();
            switch (moment--, kind)
            {
                case (0, 0):
                    project.Interruption.Request(2);
                    break;
                case (0, > 1):
                    Set(file, $"{original}\nedit");
                    break;
                case (-1, 2):
                    Set(file, original);
                    break;
            }
        };

        Assert.True(
            Record.Exception(() => project.Build(string.Join(' ', goals))) is null or OperationCanceledException
        );
        (project.Runner.Between, project.Disk.BeforeChange) = (() => { }, () => { });
        Set(file, random.Next(2) == 0 ? original : model.Files[file]);
        done.Clear();
        checkedShallowly.Clear();

        // Dying while a key's runs are being replaced loses them all.
        if (changesLeft < 0)
            stored.Clear();
    }

    private void BuildAndCheck(string[] goals, BuildOptions options, Func<Outcome> build)
    {
        var works = new Dictionary<string, Work>();
        var canSucceed = !goals.Select(goal => model.Evaluate(goal, works)).ToList().Contains(null);
        var needless = works
            .Keys.Where(target => done.GetValueOrDefault(target)?.Given == works[target].Given && IsMade(works[target]))
            .ToList();
        var tops = goals.Where(works.ContainsKey).ToList();
        var reached = Beneath(tops, works, stopsAt: target => MustBeSkipped(target, works));
        var due = random.Next(4) == 0 ? project.DryRun(string.Join(' ', goals)).Reasons : null;

        // A dry run may vouch for these by the witness of an earlier build, which a watcher does not read.
        var right = works.Keys.Where(target => IsMade(works[target])).ToList();

        var outcome = build();

        var made = outcome.Ran.Union(outcome.Restored).ToList();
        Assert.Equal(canSucceed, outcome.Succeeded);
        Assert.Distinct(outcome.Ran);
        Assert.Empty(made.Intersect(needless));
        Assert.Empty(canSucceed ? made.Except(reached) : []);
        Assert.DoesNotContain(outcome.Ran.Intersect(works.Keys), target =>
            options.UsesCache && stored.Contains((target, works[target].Given))
        );
        if (due is not null)
        {
            CheckDryRun(
                due,
                outcome.Ran.Except(outcome.Rounds is [] ? [] : right),
                mayFindWork: !canSucceed || needless.Count < works.Count
            );
        }

        var kept = Beneath(tops, works, stopsAt: target => works[target].IsShallow);
        Assert.All(made.Intersect(works.Keys).Union(canSucceed || options.KeepGoing ? kept : []), target =>
            Assert.True(IsMade(works[target]), target)
        );
        Assert.All(outcome.Ran.Except(works.Keys), failed =>
            Assert.Equal(FileKind.Absent, project.Disk.Stat(failed, followLink: false).Kind)
        );
        Assert.All(model.Files, source => Assert.Equal(source.Value, project[source.Key]));
        Remember(made, works, canSucceed ? kept : []);
    }

    /// <summary>What is found only while building, a dry run cannot list.</summary>
    private static void CheckDryRun(Dictionary<string, string> due, IEnumerable<string> ran, bool mayFindWork)
    {
        Assert.True(due.Count == 0 || mayFindWork, "a dry run found work where there is none");
        if (!due.Keys.Any(target => target.StartsWith('$') || target.EndsWith(".list", StringComparison.Ordinal)))
            Assert.Empty(ran.Except(due.Where(each => each.Value != "").Select(each => each.Key)));
    }

    private static HashSet<string> Beneath(
        List<string> tops,
        Dictionary<string, Work> works,
        Predicate<string> stopsAt
    ) =>
        [
            .. tops,
            .. tops.Where(top => !stopsAt(top)).SelectMany(top => Beneath([.. works[top].Needs], works, stopsAt)),
        ];

    private static string AllGivenTo(string target, Dictionary<string, Work> works) =>
        string.Join('|', Beneath([target], works, _ => false).Select(each => works[each].Given));

    /// <summary>
    /// A shallow target whose sources and commands are as they were, and whose intermediates are right or gone.
    /// </summary>
    private bool MustBeSkipped(string target, Dictionary<string, Work> works) =>
        works[target].IsShallow
        && IsMade(works[target])
        && checkedShallowly.GetValueOrDefault(target) == AllGivenTo(target, works)
        && Beneath([target], works, _ => false)
            .All(each =>
                done.GetValueOrDefault(each)?.Given == works[each].Given
                && (IsMade(works[each]) || works[each].Made.Keys.Append(each).All(IsAbsent))
            );

    private void Remember(List<string> made, Dictionary<string, Work> works, HashSet<string> kept)
    {
        // An earlier value may come back without a run. Which one is the last is then not known.
        foreach (var (target, work) in works.Where(each => each.Value.Made.Count == 0))
        {
            if (done.GetValueOrDefault(target)?.Given != work.Given)
                done.Remove(target);
        }

        foreach (var target in made)
        {
            var work = done[target] = works.GetValueOrDefault(target, new Work("failed", []));
            if (work.Made.Count > 0)
                stored.Add((target, work.Given));
        }

        foreach (var target in kept.Where(target => works[target].IsShallow))
            checkedShallowly[target] = AllGivenTo(target, works);
    }

    private bool IsAbsent(string path) => project.Disk.Stat(path, followLink: false).Kind == FileKind.Absent;

    private bool IsMade(Work work) => work.Made.All(output => project[output.Key] == output.Value);
}
