namespace Incr.Cli;

/// <summary>The parts of a build: what is stored, what runs actions, and the front end that has the rules.</summary>
internal sealed record Wiring(Workspace Workspace, Executor Executor, FrontEnd FrontEnd)
{
    public Builder Builder => new(Workspace, Executor, FrontEnd);
}
