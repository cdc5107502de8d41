namespace Incr.Build;

/// <summary>The programs that incr treats apart, by their names.</summary>
internal static class KnownPrograms
{
    /// <summary>An inner incr needs a listener of its own, and no filtered process can gain privileges.</summary>
    public static bool CannotBeObserved(string program) =>
        Paths.NameOf(program) is "incr" or "sudo" or "doas" or "su" or "pkexec";

    /// <summary>
    /// Whether they amount to a build of their own, which keeps its files up to date by itself. It is none if gcc only
    /// has make run the parts of one link side by side.
    /// </summary>
    public static bool AreABuild(IEnumerable<string> programs)
    {
        var names = programs.Select(Paths.NameOf).ToHashSet();
        return names.Overlaps(["incr", "make", "gmake", "ninja", "cmake", "meson", "cargo"])
            && !names.Contains("lto-wrapper");
    }
}
