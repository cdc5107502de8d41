namespace Incr.Rules.Model;

/// <summary>The paths that a rule names besides its target and deps.</summary>
/// <param name="After">
/// Order-only deps: they are built first, but a change to one does not make the command due.
/// </param>
/// <param name="OtherOutputs">All that the command makes besides the target.</param>
/// <param name="Depfile">Where the command lists the further files that it read, in make's syntax; or null.</param>
/// <param name="Folder">The command's working folder; empty for the project's.</param>
public sealed record RulePaths(Dependency[] After, string[] OtherOutputs, string? Depfile, string Folder);
