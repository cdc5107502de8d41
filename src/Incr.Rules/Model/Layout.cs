namespace Incr.Rules.Model;

/// <summary>The paths that a rule names besides its target and inputs.</summary>
public sealed record Layout(Need[] After, string[] OtherOutputs, string? Depfile, string Folder);
