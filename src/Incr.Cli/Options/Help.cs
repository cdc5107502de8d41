using System.CommandLine;
using System.CommandLine.Help;

namespace Incr.Cli.Options;

/// <summary>The texts that incr prints about itself.</summary>
internal static class Help
{
    public const string Description = """
        Builds targets from Buildfile.yaml or a Makefile, running only the commands that a change calls for.
        A word of the form NAME=value sets a variable; any other word is a target.
        """;

    /// <summary>Those that users are told of.</summary>
    public static IEnumerable<Flag> CommonFlags => Flags.Common.Concat(OwnFlags.Common);

    /// <inheritdoc cref="CommonFlags"/>
    public static IEnumerable<Flag> MakefileFlags =>
        OwnFlags.ForMakefiles.Concat(Flags.ForMakefiles).Where(flag => flag.Help != "");

    /// <summary>Scripts that ask a make for its version look for GNU's name and number.</summary>
    private static string Version =>
        (ProgramName.IsMake ? "GNU Make 4.3\nThat is the language that it reads. The program is " : "")
        + $"incr {ThisAssembly.AssemblyInformationalVersion}";

    /// <returns>Null if none is.</returns>
    public static string? AskedFor(Arguments given) =>
        given.Has(Flags.Help) ? Text()
        : given.Has(Flags.Version) ? Version
        : given.Has(OwnFlags.Man) ? ManPage.Text()
        : given.Has(OwnFlags.Schema) ? Resource("buildfile.schema.json")
        : given.Last(OwnFlags.Completion) is not { } shell ? null
        : Completion.Shells.Contains(shell) ? Resource($"completion.{shell}")
        : throw new BuildException($"{OwnFlags.Completion.Name} must be bash, zsh or fish, not '{shell}'");

    /// <summary>One of the files in <c>share/</c>, which are built into the binary.</summary>
    public static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Help).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    private static string Text()
    {
        var command = new System.CommandLine.Command("incr", Description)
        {
            new Argument<string[]>("target") { Description = "What to build [default: the rule file's own default]" },
            new HelpOption("--help", "-h") { Description = Flags.Help.Help },
        };
        foreach (var flag in CommonFlags.Except([Flags.Help]))
            command.Add(OptionFor(flag, flag.Help));
        foreach (var flag in MakefileFlags)
            command.Add(OptionFor(flag, $"With a Makefile: {char.ToLowerInvariant(flag.Help[0])}{flag.Help[1..]}"));

        using var text = new StringWriter();
        command.Parse(["--help"]).Invoke(new InvocationConfiguration { Output = text });
        return text.ToString();
    }

    private static Option OptionFor(Flag flag, string description)
    {
        string[] aliases = [.. flag.Spellings.Except([flag.Name])];
        return flag.Takes == Takes.Nothing
            ? new Option<bool>(flag.Name, aliases) { Description = description }
            : new Option<string>(flag.Name, aliases) { Description = description, HelpName = flag.ValueName };
    }
}
