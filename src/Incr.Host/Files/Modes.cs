namespace Incr.Host.Files;

/// <summary>Unix permissions.</summary>
public static class Modes
{
    public const int Private = 0b110_000_000;
    public const int Shared = 0b110_110_110;
    public const int OwnerMayAll = 0b111_000_000;
    public const int OwnerMayRead = 0b100_000_000;
    public const int OwnerMayRun = 0b001_000_000;
    public const int GroupOrOthersMayRead = 0b000_100_100;
    public const int AnyoneMayAll = 0b111_111_111;

    public const int SetGroup = 0b010_000_000_000;

    /// <summary>All permission bits, with set-user, set-group and sticky.</summary>
    public const int AllBits = 0b111_111_111_111;

    /// <summary>What a shell's redirection gives a new file, or a linker a new program.</summary>
    public static int Usual(bool isExecutable, int umask) => (isExecutable ? AnyoneMayAll : Shared) & ~umask;

    public static bool LetsOwnerIn(int folderMode) => (folderMode & OwnerMayAll) == OwnerMayAll;

    public static bool IsOwnersAlone(int mode) => (mode & GroupOrOthersMayRead) == 0;
}
