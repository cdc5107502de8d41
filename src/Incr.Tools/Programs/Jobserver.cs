namespace Incr.Tools.Programs;

/// <summary>How <c>MAKEFLAGS</c> names a jobserver for the tools of different ages that may read it.</summary>
public static partial class Jobserver
{
    public const string Variable = "MAKEFLAGS";

    private const string Option = "--jobserver-auth=";

    /// <summary>The words around the descriptors that only a make before 4.4 takes for an address.</summary>
    private const string BeforeOldAddress = " --jobserver-style --jobserver-aut=",
        AfterOldAddress = " --jobserver-style=fifo",
        ForOldMake = $@"{BeforeOldAddress}\S+{AfterOldAddress}";

    [GeneratedRegex($@"{ForOldMake}| ?--jobserver-(auth|fds)=(\\.|[^\s'"";])*")]
    private static partial Regex Mention { get; }

    [GeneratedRegex(ForOldMake)]
    private static partial Regex MentionForOldMake { get; }

    /// <summary>
    /// Has the flags name a FIFO by its descriptors too. ninja knows only the FIFO, make before 4.4 stops at it, and
    /// gcc before 13 knows only descriptors. That gcc takes the first mention and newer tools the last, and make alone
    /// understands an abbreviated option. make 4.4 takes that for the value of <c>--jobserver-style</c>, which an older
    /// one ignores. So each finds the form that suits it.
    /// </summary>
    public static string ForCommands(string flags, IJobSlots? slots) =>
        slots is { Descriptors: var ends } && ends != slots.Address
            ? Mention.Replace(
                flags,
                found => $" {Option}{ends}{found.Value}{BeforeOldAddress}{ends}{AfterOldAddress}",
                count: 1
            )
            : flags;

    /// <summary>The flags less the words that <see cref="ForCommands"/> has added for make before 4.4.</summary>
    public static string ForIncr(string flags) =>
        flags.Contains("--jobserver-style", StringComparison.Ordinal) ? MentionForOldMake.Replace(flags, "") : flags;

    /// <summary>
    /// Joins by the last address that works. That is the FIFO, but for another user, as after <c>sudo</c>.
    /// </summary>
    public static IJobSlots? Join(IEnumerable<string> addresses, IRunner runner) =>
        addresses.Reverse().Select(runner.JoinSlots).FirstOrDefault(slots => slots is not null);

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
