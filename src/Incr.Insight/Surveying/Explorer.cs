using System.Globalization;

namespace Incr.Insight;

/// <summary>
/// Gathers the findings of a survey: picks the compiles out of each script, and has the builds that a script would
/// start
/// survey their own rules.
/// </summary>
/// <param name="host">Its reports get the warnings.</param>
/// <param name="errand">What to look for.</param>
/// <param name="incr">The words that start incr itself.</param>
public sealed class Explorer(BuildHost host, Errand errand, string[] incr)
{
    /// <summary>A rule may make a Makefile and start over, and in a survey that never ends.</summary>
    private const int MostVisits = 2;

    public Findings Findings { get; } = new();

    public void Take(TargetSurveyed surveyed)
    {
        var target = new Target(
            Absolute(surveyed.Target),
            surveyed.IsPhony,
            surveyed.IsGoal,
            Array.ConvertAll(surveyed.Inputs, Absolute),
            Array.ConvertAll(surveyed.After, Absolute),
            Array.ConvertAll(surveyed.OtherOutputs, Absolute)
        );
        Findings.Targets.Add(target);
        var (site, folder) = (new Site(surveyed, target), Absolute(surveyed.Folder));
        foreach (var script in surveyed.Scripts.TakeWhile(_ => !host.Interruption.IsRequested))
        {
            if (script.DryRun is { } words)
                Follow(site, folder, words);
            Search(site, folder, script.Text, followsBuilds: surveyed.LeadsOn && script.DryRun is null);
        }
    }

    private static bool IsShell(string? program) => Paths.NameOf(program ?? "") is "sh" or "bash" or "dash";

    private static bool IsBuild(string? program) => Paths.NameOf(program ?? "") is "make" or "gmake" or "incr";

    private string Absolute(string name) => Paths.Plain(Paths.Join(host.Disk.Root, name));

    private void Search(Site site, string scriptFolder, string script, bool followsBuilds)
    {
        foreach (var command in SimpleCommand.AllIn(script))
        {
            foreach (
                var (folder, words) in IsOfInterest(command, followsBuilds) ? Evaluate(site, scriptFolder, command) : []
            )
            {
                if (IsShell(words[0]) && words is [_, ['-', .., 'c'], var inner, ..])
                    Search(site, folder, inner, followsBuilds);
                else if (followsBuilds && IsBuild(words[0]))
                    Follow(site, folder, ByIncr(words));
                else if (errand.WantsCompiles)
                    Findings.Compiles.AddRange(CompileCommand.Among(folder, words));
            }
        }
    }

    private bool IsOfInterest(SimpleCommand command, bool followsBuilds) =>
        (IsShell(command.Words[0].Value) && command.Words is [_, { Value: ['-', .., 'c'] }, _, ..])
        || (followsBuilds && IsBuild(command.Words[0].Value))
        || (errand.WantsCompiles && CompileCommand.MayBeAmong(command.Words));

    /// <summary>With <c>--mtime</c> it reads the Makefile, as make would, even beside a Buildfile.</summary>
    private string[] ByIncr(string[] build) =>
        Paths.NameOf(build[0]) == "incr" ? [.. incr, .. build[1..]] : [.. incr, "--mtime", .. build[1..]];

    private List<(string Folder, string[] Words)> Evaluate(Site site, string folder, SimpleCommand command)
    {
        if (command.Evaluate(folder) is { } known)
            return [known];
        var fields = Run(site, folder, ["/bin/sh", "-c", command.Skeleton()], errand: null).Split('\0');
        var calls = new List<(string, string[])>();
        for (
            var at = 0;
            at + 1 < fields.Length && int.TryParse(fields[at + 1], CultureInfo.InvariantCulture, out var count);
            at += 2 + count
        )
        {
            if (count > 0 && at + 2 + count <= fields.Length)
                calls.Add((fields[at], fields[(at + 2)..(at + 2 + count)]));
        }

        return calls;
    }

    private void Follow(Site site, string folder, string[] words)
    {
        var mark = $"{Digest.Of(string.Join('\0', [folder, .. words])).Low:x}";
        if (errand.Trail.Count(mark.Equals) >= MostVisits)
            return;
        var file = host.Disk.CreateTemporary("survey");
        try
        {
            Run(site, folder, words, errand with { Trail = [.. errand.Trail, mark], File = file });
            Findings.Adopt(host.Disk.ReadAll(file, Array.MaxLength)!, site.Target);
        }
        finally
        {
            host.Disk.Delete(file);
        }
    }

    /// <returns>Its standard output.</returns>
    private string Run(Site site, string folder, string[] words, Errand? errand)
    {
        var (setting, output) = (site.Surveyed.Setting(), new CommandOutput());
        var environment = new Dictionary<string, string> { ["PWD"] = folder };
        foreach (var assignment in setting.Environment.Where(each => each.Name != "PWD"))
            environment[assignment.Name] = assignment.Value;
        if (errand is not null)
            environment[Errand.Variable] = $"{errand}";

        // The shell is there to look on PATH.
        var launch = new Launch("/bin/sh", ["sh", "-c", "exec \"$@\"", "sh", .. words], folder, environment)
        {
            Unset = setting.Unset,
            Streams = Streams.Captured,
        };
        var fault = Attempt(launch, output);
        if (output.TextOf(isError: true) is not "" and var errors)
            host.Report(new ProbePrinted(errors));
        if (fault is not null && !host.Interruption.IsRequested)
        {
            host.Report(
                new Warning($"some of what '{site.Surveyed.Target}' runs is left out, since looking into it {fault}")
            );
        }

        return output.TextOf(isError: false);
    }

    /// <returns>Null if it has succeeded.</returns>
    private string? Attempt(Launch launch, CommandOutput output)
    {
        try
        {
            return host.Runner.Run(launch, output, host.Interruption) is { IsSuccess: false } exit ? $"{exit}" : null;
        }
        catch (IOException error)
        {
            return host.Disk.Has(launch.Folder)
                ? $"failed: {error.Message}"
                : $"takes the folder '{launch.Folder}'; build once";
        }
    }

    private readonly record struct Site(TargetSurveyed Surveyed, Target Target);
}
