namespace Incr.Tools.Programs;

/// <summary>How <c>MAKEFLAGS</c> names a jobserver for the tools of different ages that may read it.</summary>
public static partial class Jobserver
{
    public const string Variable = "MAKEFLAGS";

    private const string Option = "--jobserver-auth=";

    [GeneratedRegex(@" ?--jobserver-(auth?|fds)=(\\.|[^\s'"";])*")]
    private static partial Regex Mention { get; }

    /// <summary>
    /// Has the flags name a FIFO by its descriptors too. ninja knows only the FIFO, make before 4.4 stops at it, and
    /// gcc before 13 knows only descriptors. That gcc takes the first mention and newer tools the last, and make alone
    /// understands an abbreviated option. So each of the three finds the form that it knows.
    /// </summary>
    public static string ForCommands(string flags, IJobSlots? slots) =>
        slots is { Descriptors: var ends } && ends != slots.Address
            ? Mention.Replace(flags, found => $" {Option}{ends}{found.Value} --jobserver-aut={ends}", count: 1)
            : flags;

    /// <summary>The flags for a command that no Makefile has given any.</summary>
    /// <param name="inherited">The flags of the build above, if the jobserver is that build's.</param>
    public static string FlagsFor(IJobSlots slots, string inherited, int jobs)
    {
        var address = $" {Option}{slots.Address.Replace(" ", @"\ ")}";
        var parts = Without(inherited).Split(" -- ", 2);
        parts[0] += Mention.IsMatch(inherited) ? address : $" -j{jobs}{address}";
        return ForCommands(string.Join(" -- ", parts), slots);
    }

    /// <summary>Takes the jobserver out of any text, since its address differs from build to build.</summary>
    public static string Without(string text) =>
        text.Contains("--jobserver-", StringComparison.Ordinal) ? Mention.Replace(text, "") : text;
}
