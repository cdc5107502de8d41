namespace Incr.Cli.Options;

/// <summary>
/// The man page: <c>share/incr.1.in</c>, with the options filled in from the tables that the parser uses.
/// </summary>
internal static class ManPage
{
    public static string Text() =>
        Help.Resource("incr.1.in")
            .Replace("@VERSION@", ThisAssembly.AssemblyInformationalVersion.Split('+')[0])
            .Replace("@OPTIONS@", Entries(Help.CommonFlags))
            .Replace("@MAKEFILE_OPTIONS@", Entries(Help.MakefileFlags));

    private static string Entries(IEnumerable<Flag> flags) =>
        string.Join('\n', flags.Select(flag => $".TP\n{Heading(flag)}\n{Escaped(flag.Help)}."));

    private static string Heading(Flag flag) =>
        string.Join(", ", flag.Spellings.Select(spelling => $@"\fB{Escaped(spelling)}\fR"))
        + flag.Takes switch
        {
            Takes.Nothing => "",
            Takes.Value => $@" \fI{flag.ValueName}\fR",
            Takes.Attached when flag != OwnFlags.Log => $@"[=\fI{flag.ValueName}\fR]",
            _ => $@" [\fI{flag.ValueName}\fR]",
        };

    /// <summary>roff would set these as a hyphen and a curly quote, which no shell takes.</summary>
    private static string Escaped(string text) => text.Replace("-", @"\-").Replace("'", @"\(aq");
}
