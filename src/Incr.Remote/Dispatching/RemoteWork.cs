namespace Incr.Remote.Dispatching;

/// <param name="Script">For the default shell.</param>
/// <param name="Folder">Where it runs, relative to the project.</param>
/// <param name="Environment">All of it.</param>
/// <param name="Needs">What it is known to look at.</param>
/// <param name="Outputs">All that it may leave, relative to the project.</param>
internal sealed record RemoteWork(
    string Script,
    string Folder,
    Dictionary<string, string> Environment,
    IReadOnlyCollection<PathUse> Needs,
    string[] Outputs
)
{
    /// <summary>Whether a scan has shown all that it will read, so that its result is this machine's too.</summary>
    public required bool IsExact { get; init; }

    /// <summary>Whether a file that it reads may lead it to something that is not sent.</summary>
    public required Func<PathUse, bool> HasHiddenNeeds { get; init; }
}
