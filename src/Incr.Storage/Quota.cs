namespace Incr.Storage;

/// <summary>How many of the newest blobs to keep.</summary>
/// <param name="MinCount">This many are kept whatever their size.</param>
/// <param name="MaxCount">No more are kept, however small they are.</param>
/// <param name="Bytes">Between the two counts, as many are kept as fit in this size.</param>
internal sealed record Quota(int MinCount, int MaxCount, long Bytes)
{
    public Quota Halved => new(MinCount / 2, MaxCount / 2, Bytes / 2);

    /// <returns>The blobs that do not fit, newest first.</returns>
    public IEnumerable<T> Excess<T>(IEnumerable<T> oldestFirst, Func<T, long> sizeOf)
    {
        var size = 0L;
        return oldestFirst
            .Reverse()
            .SkipWhile((blob, age) => ((size += sizeOf(blob)) <= Bytes && age < MaxCount) || age < MinCount);
    }
}
