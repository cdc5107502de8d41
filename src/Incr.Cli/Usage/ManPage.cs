using System.CommandLine;

namespace Incr.Cli.Usage;

/// <summary>
/// The man page: <c>share/incr.1.in</c>, with the options filled in from the tables that the parser uses.
/// </summary>
internal static class ManPage
{
    public static string Text() =>
        Help.Resource("incr.1.in")
            .Replace("@VERSION@", ThisAssembly.AssemblyInformationalVersion.Split('+')[0])
            .Replace("@OPTIONS@", Entries(Help.CommonOptions))
            .Replace("@MAKEFILE_OPTIONS@", Entries(Help.MakefileOptions));

    private static string Entries(IEnumerable<Option> options) =>
        string.Join('\n', options.Select(option => $".TP\n{Heading(option)}\n{Escaped(option.Description!)}."));

    private static string Heading(Option option)
    {
        var flag = Flags.All.FirstOrDefault(each => each.Name == option.Name);
        return string.Join(", ", (flag?.Spellings ?? [option.Name]).Select(name => $@"\fB{Escaped(name)}\fR"))
            + option.Arity switch
            {
                { MaximumNumberOfValues: 0 } => "",
                { MinimumNumberOfValues: > 0 } => $@" \fI{option.HelpName}\fR",
                _ when flag?.Takes == FlagArgument.Attached => $@"[=\fI{option.HelpName}\fR]",
                _ => $@" [\fI{option.HelpName}\fR]",
            };
    }

    /// <summary>roff would print <c>-</c> as a hyphen and <c>'</c> as a curly quote, which no shell accepts.</summary>
    private static string Escaped(string text) => text.Replace("-", @"\-").Replace("'", @"\(aq");
}
