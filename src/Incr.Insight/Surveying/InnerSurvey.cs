namespace Incr.Insight.Surveying;

/// <summary>
/// What a survey asks of a build that it starts: to be a survey too, and to leave its result in a file.
/// </summary>
/// <param name="WantsCompiles">False for <c>--graph</c>, which needs only the targets.</param>
/// <param name="Depth">How many surveys lie above the inner one.</param>
/// <param name="File">The file for the result, in a temporary folder that all the nested surveys share.</param>
public sealed record InnerSurvey(bool WantsCompiles, int Depth, string File)
{
    public const string Variable = "INCR_SURVEY";

    /// <summary>
    /// Variables that differ with the way that a build is reached, and do not change what it would do.
    /// </summary>
    private static readonly string[] Incidental = [Variable, "MAKELEVEL", "SHLVL", "PWD", "OLDPWD", "_"];

    public static InnerSurvey? AskedFor(IReadOnlyDictionary<string, string> environment) =>
        environment.GetValueOrDefault(Variable)?.Split(' ', 3) is [var wanted, var depth, var file]
        && int.TryParse(depth, CultureInfo.InvariantCulture, out var above)
            ? new InnerSurvey(wanted == "compiles", above, file)
            : null;

    /// <summary>
    /// Runs the survey, and appends its result to <see cref="File"/>. If a survey with the same folder, request and
    /// environment has run before, this appends only that one's goals. Otherwise a library that many folders build
    /// would be surveyed once for each of them, and a Makefile that starts itself would be surveyed for ever.
    /// </summary>
    /// <param name="request">The command line, in any form that tells two different ones apart.</param>
    public void Answer(
        IDisk disk,
        string request,
        IReadOnlyDictionary<string, string> environment,
        Func<SurveyResult> survey
    )
    {
        var variables = environment
            .Where(each => !Incidental.Contains(each.Key))
            .Select(each => $"{each}")
            .Order(StringComparer.Ordinal);
        var identity = Digest.Of(string.Join('\0', [disk.Root, request, .. variables]));
        var earlier = Paths.Join(Paths.FolderOf(File), $"{identity}");
        if (disk.Has(earlier))
        {
            Deliver(disk.ReadAll(earlier, Array.MaxLength)!);
            return;
        }

        using var note = disk.OpenWrite(earlier, appends: false);
        var result = survey();
        note.Write(new SurveyResult([.. result.Targets.Where(target => target.IsGoal)], []).Encode());
        Deliver(result.Encode());

        void Deliver(byte[] bytes)
        {
            using var stream = disk.OpenWrite(File, appends: true);
            stream.Write(bytes);
        }
    }

    public override string ToString() => $"{(WantsCompiles ? "compiles" : "targets")} {Depth} {File}";
}
