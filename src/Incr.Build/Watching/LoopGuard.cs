namespace Incr.Build;

internal enum Response
{
    StartAgain,

    /// <summary>Let the round end, and see whether the file goes on changing while nothing runs.</summary>
    Wait,

    GiveUp,
}

/// <summary>
/// Tells a command that rewrites its own input from a person who saves it. Events do not say who wrote, but a command
/// does so in every round and at the same point of it, and never between rounds.
/// </summary>
internal sealed class LoopGuard
{
    private const int RepeatsToWait = 2,
        RepeatsToGiveUp = 3,
        MostRounds = 10;

    private static readonly TimeSpan Jitter = TimeSpan.FromMilliseconds(50);

    private Dictionary<string, History> before = [];
    private Dictionary<string, History> now = [];

    /// <summary>Long enough for someone who saves at such intervals to do it again.</summary>
    public TimeSpan Pause =>
        TimeSpan.FromSeconds(Math.Clamp(2 * now.Values.Max(history => history.Offset.TotalSeconds), 0.2, 2));

    public void StartRound() => (before, now) = (now, []);

    public void ChangedBetweenRounds(string path) => now.Remove(path);

    /// <param name="path">It has changed during a round.</param>
    /// <param name="offset">How long after the round's start.</param>
    public Response Judge(string path, TimeSpan offset)
    {
        if (!now.TryGetValue(path, out var history))
        {
            var last = before.GetValueOrDefault(path);
            var isRepeat = last is not null && (offset - last.Offset).Duration() < Jitter + (0.3 * offset);
            history = now[path] = new((last?.Rounds ?? 0) + 1, isRepeat ? last!.Repeats + 1 : 0, offset);
            if (last?.Response == Response.GiveUp)
                history = now[path] = history with { Rounds = MostRounds };
        }

        return history.Response;
    }

    private sealed record History(int Rounds, int Repeats, TimeSpan Offset)
    {
        public Response Response =>
            Repeats >= RepeatsToGiveUp || Rounds >= MostRounds ? Response.GiveUp
            : Repeats >= RepeatsToWait || Rounds >= MostRounds - 2 ? Response.Wait
            : Response.StartAgain;
    }
}
