namespace Incr.Makefile.Variables;

/// <summary>The names of the variables that make keeps up to date while it reads.</summary>
internal static class SpecialVariables
{
    public const string AllNames = ".VARIABLES",
        FilesRead = "MAKEFILE_LIST",
        DefaultGoal = ".DEFAULT_GOAL";

    /// <summary>make's own variables that are set only at times, so that using them is no mistake.</summary>
    public static readonly string[] MayBeUnset = Words.Of(
        "MAKECMDGOALS MAKE_RESTARTS MAKE_TERMOUT MAKE_TERMERR MAKEOVERRIDES GNUMAKEFLAGS VPATH GPATH .DEFAULT "
            + "-*-command-variables-*- -*-eval-flags-*-"
    );
}
