namespace Incr.Makefile.Language;

/// <summary>The GNU make that incr stands in for.</summary>
public static class MakeVersion
{
    public const string Number = "4.4.1";

    /// <summary>The value of <c>MAKE_HOST</c>.</summary>
    public static string Host =>
        OperatingSystem.IsLinux() ? $"{Processor}-pc-linux-gnu"
        : OperatingSystem.IsMacOS() ? $"{Processor}-apple-darwin"
        : $"{Processor}-unknown";

    /// <summary>The processor's name as in <c>/usr/lib/x86_64-linux-gnu</c>.</summary>
    internal static string Processor =>
        RuntimeInformation.ProcessArchitecture switch
        {
            Architecture.X64 => "x86_64",
            Architecture.Arm64 => "aarch64",
            var other => $"{other}".ToLowerInvariant(),
        };
}
