namespace Incr.Makefile.Variables;

/// <summary>The names of the variables that make keeps up to date while it reads.</summary>
internal static class SpecialVariables
{
    public const string AllNames = ".VARIABLES",
        FilesRead = "MAKEFILE_LIST",
        DefaultGoal = ".DEFAULT_GOAL";
}
