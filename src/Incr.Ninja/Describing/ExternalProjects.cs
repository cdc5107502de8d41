namespace Incr.Ninja.Describing;

/// <summary>
/// Recognises the steps of CMake's <c>ExternalProject</c>. Each is meant to run once, whatever becomes of the files that
/// it has read: a second download wipes the unpacked tree, and a second build leads to a second install.
/// </summary>
internal static class ExternalProjects
{
    private static readonly string[] Steps = "mkdir download update patch configure build install test".Split(' ');

    public static bool IsStep(NinjaEdge edge) =>
        edge.Rule.Name == "CUSTOM_COMMAND"
        && edge.Name.LastIndexOf('-') is > 0 and var dash
        && Steps.Contains(edge.Name[(dash + 1)..])
        && edge.Command.Contains(" -E touch ", StringComparison.Ordinal);
}
