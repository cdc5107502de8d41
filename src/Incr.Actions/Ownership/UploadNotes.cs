namespace Incr.Actions.Ownership;

/// <summary>
/// The ledger's entries that say what a shared cache was last offered for each target. They are apart from the targets'
/// own, since an upload ends after the target's lock is gone.
/// </summary>
public static class UploadNotes
{
    /// <param name="offer">Stands for the run and the server.</param>
    /// <param name="duration">That of the run.</param>
    /// <param name="whyNot">Null if the server has the run.</param>
    public static LedgerEntry For(string target, Digest offer, TimeSpan duration, string? whyNot) =>
        new(PlaceOf(target), OutputOrigin.Kept)
        {
            MayBeAbsent = true,
            Key = offer,
            Duration = duration,
            CacheReport = whyNot is null ? null : new(NotRestored: "", NotKept: whyNot),
        };

    public static LedgerEntry? Find(Ledger ledger, string target) => ledger.Find(PlaceOf(target));

    /// <returns>Null unless the target's last run was kept back.</returns>
    public static string? WhyNotUploaded(Ledger ledger, LedgerEntry target) =>
        Find(ledger, target.Path) is { } note && note.Duration == target.Duration ? note.CacheReport?.NotKept : null;

    private static string PlaceOf(string target) => Ledger.PlaceOfValue(Digest.Of($"upload\0{target}"));
}
