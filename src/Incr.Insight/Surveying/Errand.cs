namespace Incr.Insight;

/// <summary>
/// What a survey asks of a build that it starts: to be a survey too, and to leave its findings in a file.
/// </summary>
/// <param name="WantsCompiles">If not, only the targets count.</param>
/// <param name="Trail">A mark for each inner build on the way here.</param>
/// <param name="File">Null for the survey that the user has asked for.</param>
public sealed record Errand(bool WantsCompiles, string[] Trail, string? File)
{
    internal const string Variable = "INCR_SURVEY";

    public static Errand? InheritedFrom(IReadOnlyDictionary<string, string> environment) =>
        environment.GetValueOrDefault(Variable)?.Split(' ', 3) is [var wanted, var trail, var file]
            ? new Errand(wanted == "compiles", trail.Split(','), file)
            : null;

    public void Deliver(Findings findings, IDisk disk)
    {
        using var stream = disk.OpenWrite(File!, appends: true);
        stream.Write(findings.Encode());
    }

    public override string ToString() => $"{(WantsCompiles ? "compiles" : "targets")} {string.Join(',', Trail)} {File}";
}
