namespace Incr.Makefile.Tracking;

/// <summary>A call of <c>$(shell)</c>.</summary>
/// <param name="Folder">Where it runs, relative to the project.</param>
/// <param name="Words">The program and its arguments.</param>
internal sealed record ShellCall(string Folder, IReadOnlyList<string> Words, ShellEnvironment Environment)
{
    /// <summary>Names the call whatever its environment is.</summary>
    public Digest Name => Digest.Of(string.Join('\0', ["shell", Folder, .. Words]));

    public string? OwnPath => Environment.Set.GetValueOrDefault("PATH");
}

/// <summary>How the environment of a <c>$(shell)</c> differs from incr's own.</summary>
/// <param name="Digest">
/// A digest of the differences that may bear on the answer; the default digest if there are none.
/// </param>
internal sealed record ShellEnvironment(
    IReadOnlyDictionary<string, string> Set,
    IReadOnlyCollection<string> Unset,
    Digest Digest
)
{
    /// <summary>False if some value is only a stand-in, so that no call may be run with it.</summary>
    public bool IsExact { get; init; } = true;

    /// <summary>Makes another digest depend on this environment.</summary>
    public Digest MixedInto(Digest other) => Digest == default ? other : other.With(Digest);
}
