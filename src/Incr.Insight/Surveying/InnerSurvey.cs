using System.Globalization;

namespace Incr.Insight.Surveying;

/// <summary>
/// What a survey asks of a build that it starts: to be a survey too, and to leave its findings in a file.
/// </summary>
/// <param name="WantsCompiles">If not, only the targets count.</param>
/// <param name="Depth">How many surveys lie above it.</param>
/// <param name="File">In a temporary folder that they all share.</param>
public sealed record InnerSurvey(bool WantsCompiles, int Depth, string File)
{
    public const string Variable = "INCR_SURVEY";

    /// <summary>These differ with the way that a build is reached, and not with what it would do.</summary>
    private static readonly string[] Incidental = [Variable, "MAKELEVEL", "SHLVL", "PWD", "OLDPWD", "_"];

    public static InnerSurvey? AskedFor(IReadOnlyDictionary<string, string> environment) =>
        environment.GetValueOrDefault(Variable)?.Split(' ', 3) is [var wanted, var depth, var file]
        && int.TryParse(depth, CultureInfo.InvariantCulture, out var above)
            ? new InnerSurvey(wanted == "compiles", above, file)
            : null;

    /// <summary>
    /// Surveys and delivers. If the same has been asked before, it delivers only the goals: a library that many folders
    /// build would be surveyed once for each way to it, and a Makefile that starts itself over for ever.
    /// </summary>
    /// <param name="disk">Where the rules are.</param>
    /// <param name="request">Tells what is asked from all else.</param>
    /// <param name="environment">So does this.</param>
    /// <param name="survey">Finds what is to be delivered.</param>
    public void Answer(
        IDisk disk,
        string request,
        IReadOnlyDictionary<string, string> environment,
        Func<Findings> survey
    )
    {
        var variables = environment
            .Where(each => !Incidental.Contains(each.Key))
            .Select(each => $"{each}")
            .Order(StringComparer.Ordinal);
        var earlier = Paths.Join(
            Paths.FolderOf(File),
            $"{Digest.Of(string.Join('\0', [disk.Root, request, .. variables]))}"
        );
        if (disk.Has(earlier))
        {
            Deliver(disk.ReadAll(earlier, Array.MaxLength)!);
            return;
        }

        using var note = disk.OpenWrite(earlier, appends: false);
        var findings = survey();
        note.Write(new Findings([.. findings.Targets.Where(target => target.IsGoal)], []).Encode());
        Deliver(findings.Encode());

        void Deliver(byte[] bytes)
        {
            using var stream = disk.OpenWrite(File, appends: true);
            stream.Write(bytes);
        }
    }

    public override string ToString() => $"{(WantsCompiles ? "compiles" : "targets")} {Depth} {File}";
}
