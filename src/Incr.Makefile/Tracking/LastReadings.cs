namespace Incr.Makefile.Tracking;

/// <summary>
/// Keeps what the last build in a folder saw while it read its Makefile: a digest for each file, wildcard and
/// <c>$(shell)</c>. A build with other definitions may look at other things, so only what both saw is compared.
/// </summary>
internal sealed class LastReadings(string folder, BuildState build, Ledger ledger, SingleCache reductions)
{
    private readonly Digest key = Digest.Of($"reading {folder}");

    private MapValue? Last => reductions.Find(key)?.Result as MapValue;

    public bool AgreesWith(IReadOnlyDictionary<Digest, Digest> reading) =>
        Last is { } last
        && reading.All(each => last.Find($"{each.Key}") is not { } then || $"{then}" == $"{each.Value}");

    public void Keep(IReadOnlyDictionary<Digest, Digest> reading)
    {
        if (build.Options.IsDryRun || !build.Host.Store.Keeps || Has(reading))
            return;
        ledger.KeepValue(Ledger.PlaceOfValue(key), key);
        var (names, values) = (reading.Keys.Select(each => $"{each}"), reading.Values.Select(each => $"{each}"));
        reductions.Save(key, arguments: [], facts: [], new MapValue(names, ListValue.Of(values).Items));
    }

    private bool Has(IReadOnlyDictionary<Digest, Digest> reading) =>
        Last is { } last && reading.All(each => $"{last.Find($"{each.Key}")}" == $"{each.Value}");
}
