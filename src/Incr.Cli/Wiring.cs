namespace Incr.Cli;

/// <summary>The parts of one build, put together: what is stored, what runs actions, and the rules.</summary>
internal sealed record Wiring(Workspace Workspace, Executor Executor, FrontEnd FrontEnd)
{
    public Builder Builder => new(Workspace, Executor, FrontEnd);

    /// <param name="network">Null if no other machine may have a part.</param>
    public static Wiring Of(
        BuildHost host,
        BuildOptions options,
        INetwork? network,
        Func<Workspace, Executor, FrontEnd> frontEnd
    )
    {
        var workspace = new Workspace(host, options);
        var executor = new Executor(workspace, network is null ? null : new RemoteServices(workspace, network));
        return new(workspace, executor, frontEnd(workspace, executor));
    }
}
