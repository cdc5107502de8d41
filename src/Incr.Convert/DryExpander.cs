namespace Incr.Convert;

/// <summary>Expands text only to see what it comes to: no probe runs, and nothing is written or defined.</summary>
internal static class DryExpander
{
    /// <returns>Empty if expanding it is an error.</returns>
    public static string Expand(Expander expander, string text)
    {
        try
        {
            return (expander with { DryExpansion = expander.DryExpansion ?? new("") }).Expand(text);
        }
        catch (MakefileException)
        {
            return "";
        }
    }
}
