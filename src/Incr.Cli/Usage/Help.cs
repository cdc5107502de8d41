using System.CommandLine;
using System.CommandLine.Help;

namespace Incr.Cli.Usage;

/// <summary>The texts that incr prints about itself.</summary>
internal static class Help
{
    private const string Description = """
        Builds targets from Buildfile.yaml, a Makefile or build.ninja, running only what a change calls for.
        A word of the form NAME=value sets a variable; any other word is a target.
        With build.ninja, the flags -d, -k, -t, -v and -w are ninja's.
        """;

    /// <summary>make's flags and incr's options that work with any rule file.</summary>
    public static IEnumerable<Option> CommonOptions =>
        Flags.Common.Select(OptionFor).Concat(OwnOptions.All.Except(OwnOptions.ForMakefiles));

    /// <summary>The flags and options that work only with a Makefile, without the hidden ones.</summary>
    public static IEnumerable<Option> MakefileOptions =>
        OwnOptions.ForMakefiles.Concat(Flags.ForMakefiles.Where(flag => flag.Help != "").Select(OptionFor));

    /// <summary>
    /// The text for <c>--version</c>. Under the name make it starts as GNU's does, since scripts look for that.
    /// </summary>
    public static string Version =>
        ProgramName.OfProcess.IsMake
            ? $"GNU Make {Makefile.Language.MakeVersion.Number}\nBuilt for {Makefile.Language.MakeVersion.Host}\n"
                + $"That is the language that it reads. The program is incr {ThisAssembly.AssemblyInformationalVersion}"
            : $"incr {ThisAssembly.AssemblyInformationalVersion}";

    /// <returns>The text that the command line asks for; null if it asks for none.</returns>
    public static string? AskedFor(CommandLine line) =>
        line.Make.Has(Flags.Help) ? Text()
        : line.Make.Has(Flags.Version) ? Version
        : line.Own is not { } own ? null
        : own.Has(OwnOptions.Man) ? ManPage.Text()
        : own.Has(OwnOptions.Schema) ? Resource("buildfile.schema.json")
        : own.Get(OwnOptions.Completion) is { } shell ? Resource($"completion.{shell}")
        : null;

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
        foreach (var option in CommonOptions.Where(each => each.Name != Flags.Help.Name))
            command.Add(option);
        foreach (var option in MakefileOptions)
        {
            option.Description =
                $"With a Makefile: {char.ToLowerInvariant(option.Description![0])}{option.Description[1..]}";
            command.Add(option);
        }

        using var text = new StringWriter();
        command.Parse(["--help"]).Invoke(new InvocationConfiguration { Output = text });
        return text.ToString();
    }

    /// <summary>Describes a flag of make's in the same form as incr's options. Nothing is parsed with it.</summary>
    private static Option OptionFor(Flag flag)
    {
        string[] aliases = [.. flag.Spellings.Except([flag.Name])];
        return flag.Takes == FlagArgument.Nothing
            ? new Option<bool>(flag.Name, aliases) { Description = flag.Help, Arity = ArgumentArity.Zero }
            : new Option<string>(flag.Name, aliases)
            {
                Description = flag.Help,
                HelpName = flag.ValueName,
                Arity = flag.Takes == FlagArgument.Value ? ArgumentArity.ExactlyOne : ArgumentArity.ZeroOrOne,
            };
    }
}
