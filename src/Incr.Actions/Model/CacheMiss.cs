namespace Incr.Actions.Model;

/// <summary>The reasons for a miss, as <c>--cache stats</c> counts them. The numbers are stored.</summary>
public enum MissKind
{
    New,
    Command,
    Input,
    Tool,
    Variable,
    Checkout,
    Placement,
    Lost,
    Cheap,
    Clock,
    NotPure,
    Effect,
    TooLarge,
    Disturbed,
    Excluded,
    Fault,
}

/// <summary>Why a result was not restored, or was not kept for next time.</summary>
/// <param name="Reason">A clause that names the variable, input or effect.</param>
public sealed record CacheMiss(MissKind Kind, string Reason);

/// <summary>What the cache did not do for one run, for <c>--log</c>. A restored run has none of this.</summary>
/// <param name="NotKept">Null if the result was stored.</param>
public sealed record CacheReport(string NotRestored, string? NotKept);

/// <summary>
/// What tells runs of one key apart for the output cache, where the key is made before the command is known.
/// </summary>
/// <param name="Commands">The normalized commands, one a line.</param>
/// <param name="Answers">A digest of the <c>$(shell)</c> answers that are only in the environment.</param>
public sealed record CacheSalt(string Commands, Digest Answers);
