namespace Incr.Insight.Surveying;

/// <summary>
/// Collects the result of a survey, which lists targets and their scripts without running them. It picks the compiles
/// out of each script, and runs each inner build that a script would start as a survey of that build's rules.
/// </summary>
/// <param name="wantsCompiles">False for <c>--graph</c>, which needs only the targets.</param>
/// <param name="own">What an outer survey has asked of this process; null in the outermost.</param>
/// <param name="incr">The words that start incr itself.</param>
public sealed class SurveyCollector(BuildHost host, bool wantsCompiles, InnerSurvey? own, string[] incr) : IDisposable
{
    private const int MostDepth = 64;

    private string? scratch = own is null ? null : Paths.FolderOf(own.File);

    public SurveyResult Result { get; } = new([], []);

    /// <summary>Whether a script seems to have a compile, or an inner build that is to be followed.</summary>
    public bool IsOfInterest(string script, bool followsBuilds) =>
        SimpleCommand
            .AllIn(script)
            .Exists(command =>
                ScriptOf(command) is { } inner
                    ? IsOfInterest(inner, followsBuilds)
                    : (followsBuilds && IsBuild(command))
                        || (wantsCompiles && CompileCommand.IsLikelyCompile(command.Words))
            );

    public void Take(TargetSurveyed surveyed)
    {
        var target = new SurveyedTarget(
            Absolute(surveyed.Target),
            surveyed.IsPhony,
            surveyed.IsGoal,
            Array.ConvertAll(surveyed.Inputs, Absolute),
            Array.ConvertAll(surveyed.After, Absolute),
            Array.ConvertAll(surveyed.OtherOutputs, Absolute)
        );
        Result.Targets.Add(target);
        var site = new ScriptSite(surveyed, target, Absolute(surveyed.Folder));
        foreach (var script in surveyed.Scripts.TakeWhile(_ => !host.Interruption.IsRequested))
        {
            if (script.DryRun is { } words)
                SurveyInnerBuild(site, words);
            Search(site, script.Text, followsBuilds: surveyed.FollowsBuilds && script.DryRun is null);
        }
    }

    public void Dispose()
    {
        if (own is null && scratch is not null)
            host.Disk.DeleteTree(scratch);
    }

    /// <returns>The script in <c>sh -c SCRIPT</c>; null for another command, or if the script is not known.</returns>
    private static string? ScriptOf(SimpleCommand command) =>
        command.Words is [{ Value: { } shell }, { Value: ['-', .., 'c'] }, var script, ..]
        && KnownPrograms.IsPlainShell(shell)
            ? script.Value
            : null;

    private static bool IsBuild(SimpleCommand command) =>
        KnownPrograms.TraitsOf(command.Words[0].Value ?? "").Has(ProgramTraits.ReadsMakefiles);

    private string Absolute(string name) => Paths.Plain(Paths.Join(host.Disk.Root, name));

    private void Search(ScriptSite site, string script, bool followsBuilds)
    {
        foreach (var command in SimpleCommand.AllIn(script))
        {
            if (ScriptOf(command) is { } inner && IsOfInterest(inner, followsBuilds))
            {
                foreach (var (folder, _) in Evaluate(site, command))
                    Search(site with { Folder = folder }, inner, followsBuilds);
            }
            else if (followsBuilds && IsBuild(command))
            {
                foreach (var (folder, words) in Evaluate(site, command.ThroughEnv))
                {
                    var withIncr = WithIncrAsProgram(words, program: 1 + command.Assignments.Count);
                    SurveyInnerBuild(site with { Folder = folder }, withIncr);
                }
            }
            else if (MayCompile(command))
            {
                foreach (var (folder, words) in Evaluate(site, command))
                    Result.Compiles.AddRange(CompileCommand.Parse(folder, words));
            }
        }
    }

    /// <summary>Expanding a command substitution may do anything, so that is done only for a likely compile.</summary>
    private bool MayCompile(SimpleCommand command) =>
        wantsCompiles
        && CompileCommand.MayBeCompile(command.Words)
        && (CompileCommand.IsLikelyCompile(command.Words) || !command.HasSubstitutions);

    /// <summary>
    /// Replaces make with incr in a command. <c>--mtime</c> has incr read the Makefile even beside a Buildfile.
    /// </summary>
    private string[] WithIncrAsProgram(string[] words, int program) =>
        [
            .. words[..program],
            .. incr,
            .. Paths.NameOf(words[program]) == "incr" ? [] : (string[])["--mtime"],
            .. words[(program + 1)..],
        ];

    private List<(string Folder, string[] Words)> Evaluate(ScriptSite site, SimpleCommand command) =>
        command.Expand(site.Folder, script => Run(site, [script], inner: null));

    private void SurveyInnerBuild(ScriptSite site, string[] words)
    {
        if (own?.Depth >= MostDepth)
            throw new LimitException($"builds are nested past the limit of {MostDepth}");
        scratch ??= Directory.CreateTempSubdirectory("incr-survey-").FullName;
        var inner = new InnerSurvey(wantsCompiles, (own?.Depth ?? 0) + 1, Paths.Join(scratch, $"{Digest.Unique()}"));

        // The shell is used only to find the program on PATH.
        Run(site, ["exec \"$@\"", "sh", .. words], inner);
        var encoded = host.Disk.Has(inner.File) ? host.Disk.ReadAll(inner.File, Array.MaxLength)! : [];
        foreach (var found in SurveyResult.Decode(encoded))
            Result.AddInner(found, site.Target);
    }

    /// <returns>What a script with these arguments prints, in the site's folder and environment.</returns>
    private string Run(ScriptSite site, string[] script, InnerSurvey? inner)
    {
        var (setting, output) = (site.Surveyed.Environment(), new CommandOutput());
        var environment = new Dictionary<string, string> { ["PWD"] = site.Folder };
        foreach (var variable in setting.Environment.Where(each => each.Name != "PWD"))
            environment[variable.Name] = variable.Value;
        if (inner is not null)
            environment[InnerSurvey.Variable] = $"{inner}";
        var launch = new Launch("/bin/sh", ["sh", "-c", .. script], site.Folder, environment)
        {
            Unset = setting.Unset,
            Streams = Streams.Captured,
        };
        var (target, fault) = (site.Surveyed.Target, Attempt(launch, output));
        if (output.TextOf(isError: true) is not "" and var errors)
            host.Report(new ProbePrinted(errors));
        if (fault is not null && !host.Interruption.IsRequested)
            host.Report(new Warning($"some of what '{target}' runs is left out, since looking into it {fault}"));

        return output.TextOf(isError: false);
    }

    /// <returns>Null on success, or else the end of a sentence that says what went wrong.</returns>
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

    /// <summary>A script's target, and the absolute folder that it starts in.</summary>
    private readonly record struct ScriptSite(TargetSurveyed Surveyed, SurveyedTarget Target, string Folder);
}
