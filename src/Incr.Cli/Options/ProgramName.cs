namespace Incr.Cli.Options;

/// <summary>The name that incr was started by.</summary>
/// <param name="Typed">The first of its arguments.</param>
/// <param name="Folder">Gives the working folder that it was started in.</param>
internal sealed record ProgramName(string Typed, Func<string> Folder)
{
    public static ProgramName OfProcess { get; } =
        new(Machine.ExactArguments(Environment.GetCommandLineArgs())[0], () => Machine.CurrentFolder);

    public bool IsMake => Path.GetFileName(Typed) is "make" or "gmake";

    public bool IsNinja => Path.GetFileName(Typed) is "ninja" or "ninja-build";

    /// <summary>How messages begin.</summary>
    public string ForMessages => IsNinja ? "ninja" : "incr";

    /// <summary>ninja exits with 1 after an error, where make and incr exit with 2.</summary>
    public ExitCode ErrorCode => IsNinja ? (ExitCode)1 : ExitCode.Error;

    /// <summary>The command that starts incr again, from any folder.</summary>
    public string[] Words =>
        Typed.EndsWith(".dll", StringComparison.Ordinal)
            ? Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
                ? [Environment.ProcessPath!, Typed]
                : [Environment.ProcessPath!]
        : Typed.Contains('/') ? [Paths.Join(Folder(), Typed)]
        : [Typed];
}
