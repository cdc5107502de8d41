namespace Incr.Build;

/// <summary>The events of one save or one checkout, and how long a silence has to be to tell that it is over.</summary>
internal sealed class Burst
{
    private const int ManyFiles = 10;

    /// <summary>
    /// For each path, whether more is to be expected: it is open for writing, or gone and may come back.
    /// </summary>
    private readonly Dictionary<(string, string), bool> isUnfinished = [];

    private int unfinished;

    public int Files => isUnfinished.Count;

    public TimeSpan Silence =>
        TimeSpan.FromMilliseconds(
            Files >= ManyFiles ? 150
            : unfinished > 0 ? 100
            : Files > 1 ? 20
            : 2
        );

    public void Add(FolderEvent happened)
    {
        var path = (happened.Folder, happened.Name);
        var isNow = happened.IsFolder || happened.What is not (Happening.Arrived or Happening.Changed);
        unfinished += (isNow ? 1 : 0) - (isUnfinished.GetValueOrDefault(path) ? 1 : 0);
        isUnfinished[path] = isNow;
    }
}
