namespace Incr.Remote.Sharing;

/// <summary>
/// Sees that one shared cache is offered each run once, whenever that was made. A run is known by its key and its
/// duration, which is kept to a tenth of a microsecond. For the graph's thread.
/// </summary>
internal sealed class UploadOffers(string server, Ledger ledger, CacheFolder local, Uploader uploader)
{
    private readonly HashSet<Digest> offered = [];

    /// <inheritdoc cref="Uploader.Offer"/>
    public void Offer(Upload upload, IEnumerable<string> declared)
    {
        if (TryClaim(upload.Action, upload.Key, upload.Run.Duration))
            uploader.Offer(upload, declared);
    }

    /// <summary>Offers the run that made an up-to-date target, if the output cache still has it.</summary>
    public void OfferEarlier(BuildAction action)
    {
        if (ledger.Find(action.LedgerName) is not { CacheKey: { } key } entry || !TryClaim(action, key, entry.Duration))
            return;
        if (local.ReadRuns(key).Find(run => run.Duration == entry.Duration) is { } made)
            uploader.Offer(new(action, key, made, IsNew: false), declared: [action.LedgerName]);
    }

    /// <summary>Notes what has become of a run, for <c>--log</c> and so that it is not offered again.</summary>
    public void Note(UploadOutcome outcome)
    {
        var (action, key, run, _) = outcome.Upload;
        var offer = outcome.IsFinal ? OfferOf(key, run.Duration) : Digest.Unique();
        offered.Add(offer);
        ledger.Write(UploadNotes.For(action.LedgerName, offer, run.Duration, outcome.WhyNot));
    }

    /// <inheritdoc cref="Uploader.Finish"/>
    public UploadOutcome[] Finish()
    {
        var outcomes = uploader.Finish();
        Array.ForEach(outcomes, Note);
        offered.Clear();
        return outcomes;
    }

    private Digest OfferOf(Digest key, TimeSpan duration) => key.With(Digest.Of($"{duration.Ticks} {server}"));

    /// <returns>False if the run has been offered, in this build or an earlier one.</returns>
    private bool TryClaim(BuildAction action, Digest key, TimeSpan duration) =>
        OfferOf(key, duration) is var offer
        && offered.Add(offer)
        && UploadNotes.Find(ledger, action.LedgerName)?.Key != offer;
}
