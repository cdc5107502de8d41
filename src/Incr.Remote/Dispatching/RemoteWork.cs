namespace Incr.Remote.Dispatching;

/// <summary>A script to run remotely, with all that it reads and writes.</summary>
/// <param name="Script">Text for the default shell.</param>
/// <param name="Folder">The working folder, relative to the project.</param>
/// <param name="Environment">All the variables that it gets on the worker.</param>
/// <param name="Outputs">
/// All that it may leave, relative to the project. A compile's depfile follows its object.
/// </param>
internal sealed record RemoteWork(
    string Script,
    string Folder,
    Dictionary<string, string> Environment,
    IReadOnlyCollection<PathUse> Accesses,
    string[] Outputs
)
{
    /// <summary>Whether a scan, and no prediction, gave its inputs, so that its result equals a local run's.</summary>
    public required bool IsExact { get; init; }

    public required WorkerTree Tree { get; init; }

    /// <summary>Null unless the script has other spellings for absolute paths.</summary>
    public PathAlias? Alias { get; init; }

    /// <summary>Tells how an input may lead the script to a file or variable that is not sent; or null.</summary>
    public required Func<PathUse, string?> WhyInputsAreHidden { get; init; }
}
