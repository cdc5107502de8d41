using System.CommandLine;
using System.CommandLine.Help;
using Incr.Makefile;

namespace Incr.Cli;

/// <summary>What <c>--help</c> and <c>--version</c> print.</summary>
internal static class Help
{
    private const string Description = """
        Builds targets from Buildfile.yaml or a Makefile, running only the commands that a change calls for.
        A word of the form NAME=value sets a variable; any other word is a target.
        """;

    /// <summary>Scripts that ask a make for its version look for GNU's name and number.</summary>
    public static string Version =>
        (ProgramName.IsMake ? "GNU Make 4.3\nThat is the language that it reads. The program is " : "")
        + $"incr {ThisAssembly.AssemblyInformationalVersion}";

    public static string Text()
    {
        var command = new System.CommandLine.Command("incr", Description)
        {
            new Argument<string[]>("target") { Description = "What to build [default: the rule file's own default]" },
            new HelpOption("--help", "-h") { Description = Flags.Help.Help },
        };
        foreach (var flag in Flags.Common.Concat(OwnFlags.Common).Except([Flags.Help]))
            command.Add(OptionFor(flag, flag.Help));
        foreach (var flag in OwnFlags.ForMakefiles.Concat(Flags.ForMakefiles).Where(flag => flag.Help != ""))
            command.Add(OptionFor(flag, $"With a Makefile: {char.ToLowerInvariant(flag.Help[0])}{flag.Help[1..]}"));

        using var text = new StringWriter();
        command.Parse(["--help"]).Invoke(new InvocationConfiguration { Output = text });
        return text.ToString().TrimEnd();
    }

    private static Option OptionFor(Flag flag, string description)
    {
        string[] aliases = [.. flag.Spellings.Except([flag.Name])];
        return flag.Takes == Takes.Nothing
            ? new Option<bool>(flag.Name, aliases) { Description = description }
            : new Option<string>(flag.Name, aliases) { Description = description, HelpName = flag.ValueName };
    }
}
