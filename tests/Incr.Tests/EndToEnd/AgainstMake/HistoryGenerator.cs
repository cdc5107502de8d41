namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>Makes up what happens to a project: rounds of a few changes and a build.</summary>
internal sealed class HistoryGenerator(Random random, Project project)
{
    private const int Rounds = 10;

    private readonly List<Step> steps = [];
    private readonly Dictionary<string, int> settings = project.Settings.ToDictionary(name => name, _ => 0);

    /// <summary>The settings as they were at each build, to go back to.</summary>
    private readonly List<Dictionary<string, int>> versions = [];

    public List<Step> Generate()
    {
        Action[] changes = [Edit, Edit, Edit, Edit, Revert, Revert, TouchOne, TouchAll, RemoveTarget, EditOutput];
        for (var round = 0; round < Rounds; round++)
        {
            for (var count = round == 0 ? 0 : random.Next(4); count > 0; count--)
                random.Pick(changes)();
            Build();
        }

        // The first shows what the last round has left wrong, and the second has nothing to do.
        return [.. steps, new BuildStep("incr"), new BuildStep("incr")];
    }

    private void Edit()
    {
        // A project has more flags and recipes than sources, but only an edit to a source makes make do anything.
        var sources = settings.Keys.Where(project.Sources.ContainsKey).ToArray();
        var setting = random.Pick(sources is not [] && random.OneIn(2) ? sources : [.. settings.Keys]);
        Change(setting, (settings[setting] + random.Next(1, 3)) % 3);
    }

    private void Revert()
    {
        foreach (var (setting, value) in random.Pick([.. versions]).Where(each => settings[each.Key] != each.Value))
            Change(setting, value);
    }

    private void Change(string setting, int value) => steps.Add(new Set(setting, settings[setting] = value));

    private void TouchOne() => steps.Add(new Touch(random.Pick([.. project.Sources.Keys])));

    private void TouchAll() => steps.AddRange(project.Sources.Keys.Select(path => new Touch(path)));

    private void RemoveTarget() => steps.Add(new Remove(random.Pick([.. project.Rules]).Target));

    /// <summary>An archive with a line at its end is no archive, so make itself would fail on it.</summary>
    private void EditOutput()
    {
        var paths = project
            .Rules.SelectMany(rule => rule.Treatment == Treatment.AsMake ? [rule.Journal] : (string?[])rule.Outputs)
            .OfType<string>()
            .Where(path => Path.GetExtension(path) != ".a")
            .ToArray();
        if (paths is not [])
            steps.Add(new HandEdit(random.Pick(paths), $"edited-by-hand-{steps.Count}"));
    }

    private void Build()
    {
        var faulty = project.Rules.Where(rule => rule.CanFault).ToArray();
        var fault = faulty is not [] && random.OneIn(4) ? new Fault(random.Pick(faulty), random.OneIn(2)) : null;
        var goals = project.Rules.Where(rule => rule.Outputs is not []).Select(rule => rule.Target).Append("all");
        steps.Add(
            new BuildStep(random.OneIn(6) ? "make" : "incr", random.OneIn(6) ? random.Pick([.. goals]) : "all")
            {
                // A kill would catch the other jobs at points that differ from one run of the test to the next.
                IsParallel = fault is not { Kills: true } && random.OneIn(3),
                KeepsGoing = random.OneIn(3),
                Fault = fault,
            }
        );
        versions.Add(new(settings));
    }
}
