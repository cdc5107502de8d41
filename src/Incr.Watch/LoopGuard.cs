namespace Incr.Watch;

internal enum LoopVerdict
{
    StartAgain,

    /// <summary>Start again only after <see cref="LoopGuard.Pause"/>.</summary>
    Wait,

    GiveUp,
}

/// <summary>
/// Tells a command that rewrites its own input from a person who saves it. Events do not say who wrote, but a command
/// does so at the same point of every round, also of one that starts late, and never while nothing runs.
/// </summary>
internal sealed class LoopGuard
{
    private const int RepeatsToWait = 2,
        RepeatsToGiveUp = 4,
        EarlyToWait = 8,
        EarlyToGiveUp = 10;

    /// <summary>
    /// The inputs that a command was found to rewrite. They start no round for as long as it does so.
    /// </summary>
    private readonly HashSet<string> givenUp = [];

    private Dictionary<string, Timing> before = [];
    private Dictionary<string, Timing> now = [];

    /// <summary>
    /// A delay that is long enough to put someone who saves at steady intervals out of step with the rounds.
    /// </summary>
    public TimeSpan Pause => TimeSpan.FromSeconds(now.Values.Select(history => history.Pause).DefaultIfEmpty().Max());

    /// <param name="wasLastAbandoned">
    /// If so, an input may not have changed only because its command was not reached.
    /// </param>
    public void StartRound(bool wasLastAbandoned)
    {
        foreach (var (input, timing) in wasLastAbandoned ? before : [])
            now.TryAdd(input, timing);
        givenUp.IntersectWith(now.Keys);
        (before, now) = (now, []);
    }

    /// <summary>Clears the record of an input that has changed while nothing ran, since no command did that.</summary>
    public void Forget(string input)
    {
        before.Remove(input);
        now.Remove(input);
        givenUp.Remove(input);
    }

    /// <summary>Decides what to do about an input that has changed during a round.</summary>
    /// <param name="offset">How long after the round's start the change came.</param>
    public LoopVerdict Judge(string input, TimeSpan offset)
    {
        var seconds = offset.TotalSeconds;
        var timing = now.GetOrAdd(input, _ => before.GetValueOrDefault(input)?.Then(seconds) ?? new(seconds, 0, 0));
        if (timing.Verdict == LoopVerdict.GiveUp)
            givenUp.Add(input);
        return givenUp.Contains(input) ? LoopVerdict.GiveUp : timing.Verdict;
    }

    /// <param name="Offset">The seconds from the round's start to the input's first change.</param>
    /// <param name="Repeats">For how many rounds in a row the offset has been about the same.</param>
    /// <param name="Early">For how many rounds in a row the offset has been under a second, however unsteady.</param>
    private sealed record Timing(double Offset, int Repeats, int Early)
    {
        public LoopVerdict Verdict =>
            Repeats >= RepeatsToGiveUp || Early >= EarlyToGiveUp ? LoopVerdict.GiveUp
            : Repeats >= RepeatsToWait || Early >= EarlyToWait ? LoopVerdict.Wait
            : LoopVerdict.StartAgain;

        public double Pause => Early >= EarlyToWait ? 1.5 : 3 * Jitter;

        private double Jitter => Math.Min(0.05 + (0.15 * Offset), 0.7);

        public Timing Then(double offset) =>
            new(offset, Math.Abs(offset - Offset) < Jitter ? Repeats + 1 : 0, offset < 1 ? Early + 1 : 0);
    }
}
