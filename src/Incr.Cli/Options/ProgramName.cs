namespace Incr.Cli.Options;

/// <summary>The name that incr was started by.</summary>
internal static class ProgramName
{
    private static readonly string Typed = Machine.ExactArguments(Environment.GetCommandLineArgs())[0];

    public static bool IsMake => Path.GetFileName(Typed) is "make" or "gmake";

    /// <summary>The command that starts incr again, from any folder.</summary>
    public static string[] Words =>
        Typed.EndsWith(".dll", StringComparison.Ordinal)
            ? Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
                ? [Environment.ProcessPath!, Typed]
                : [Environment.ProcessPath!]
        : Typed.Contains('/') ? [Paths.Join(Machine.CurrentFolder, Typed)]
        : [Typed];
}
