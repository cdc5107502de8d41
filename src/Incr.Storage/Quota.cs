namespace Incr.Storage;

/// <summary>How many of the newest blobs to keep.</summary>
/// <param name="MinCount">Whatever their size.</param>
/// <param name="MaxCount">However small they are.</param>
/// <param name="Bytes">What decides between the two.</param>
internal sealed record Quota(int MinCount, int MaxCount, long Bytes)
{
    public Quota Halved => new(MinCount / 2, MaxCount / 2, Bytes / 2);

    /// <returns>Those that do not fit, newest first.</returns>
    public IEnumerable<T> Excess<T>(IEnumerable<T> oldestFirst, Func<T, long> sizeOf)
    {
        var size = 0L;
        return oldestFirst
            .Reverse()
            .SkipWhile((blob, age) => ((size += sizeOf(blob)) <= Bytes && age < MaxCount) || age < MinCount);
    }
}
