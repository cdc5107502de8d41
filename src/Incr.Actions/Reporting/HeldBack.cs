namespace Incr.Actions.Reporting;

/// <summary>The commands that ran here, or the results that were not uploaded, for one reason.</summary>
/// <param name="Reason">Completes "since ...".</param>
/// <param name="Target">The first of them.</param>
public sealed record HeldBack(bool IsUpload, string Reason, string Target, int Count = 1)
{
    /// <summary>Adds up those with the same reason, and puts the commonest first.</summary>
    public static HeldBack[] Sum(IEnumerable<HeldBack> all) =>
        [
            .. all.GroupBy(each => (each.IsUpload, each.Reason))
                .Select(alike => alike.First() with { Count = alike.Sum(each => each.Count) })
                .OrderByDescending(each => each.Count),
        ];
}
