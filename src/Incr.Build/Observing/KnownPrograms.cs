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
    public static bool AreABuild(IEnumerable<string> programs, Command command)
    {
        var names = programs.Select(Paths.NameOf).ToHashSet();

        // With -E it is a box of small tools, which its own Makefiles use in every recipe.
        if (names.Contains("cmake") && command.Recipe.Scripts.Any(script => script.Text.Contains("cmake -E ")))
            names.Remove("cmake");
        return names.Overlaps(["incr", "make", "gmake", "ninja", "cmake", "meson", "cargo"])
            && !names.Contains("lto-wrapper");
    }
}
