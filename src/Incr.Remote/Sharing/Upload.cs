namespace Incr.Remote.Sharing;

/// <summary>A run in the output cache that is offered to the shared cache.</summary>
/// <param name="Key">The key that the run is stored under.</param>
/// <param name="Run">The run as it is stored.</param>
/// <param name="IsNew">Whether its command has just run, so that the server is unlikely to have it.</param>
internal sealed record Upload(BuildAction Action, Digest Key, CachedRun Run, bool IsNew);

/// <summary>What became of an <see cref="Upload"/>.</summary>
/// <param name="WhyNot">Completes "it was not uploaded, since ..."; null if the server has it.</param>
/// <param name="IsFinal">False if it may be worth offering again, as after an outage.</param>
internal sealed record UploadOutcome(Upload Upload, string? WhyNot, bool IsFinal = true);
