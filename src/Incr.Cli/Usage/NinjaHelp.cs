namespace Incr.Cli.Usage;

/// <summary>The texts that incr prints about itself where it stands in for ninja.</summary>
internal static class NinjaHelp
{
    private const string Usage = """
        usage: ninja [options] [targets...]

        This is incr, which reads build.ninja. Its own options work too; 'incr --help' lists them.

          -C DIR         Go to this folder first
          -f FILE        Read this manifest [default: build.ninja]
          -j N           Run N commands at once; 0 for no limit [default: one for each core]
          -k N           Go on until N commands have failed; 0 for no limit [default: 1]
          -l N           Start no second command while the load average is above N
          -n             Show what is due, and run nothing
          -v, --verbose  Show each command in full
          --quiet        Show only what commands print
          -d MODE        Say more, or leave files behind; see '-d list'
          -w FLAG        Make a warning an error; see '-w list'
          -t TOOL ...    Run a tool instead of building; see '-t list'
          --version      Print the version of ninja that incr follows
        """;

    /// <returns>The text that the command line asks for; null if it asks for none, or for incr's own.</returns>
    public static string? AskedFor(NinjaCommandLine line, ProgramName name)
    {
        if (line.Listed is { } flag)
        {
            var modes = NinjaCommandLine.Modes.Where(mode => mode.Flag == flag);
            return string.Join('\n', modes.Select(mode => $"{mode.Value,-16} {mode.Help}"));
        }

        // Under the name incr, only a generator is told ninja's version, and it reads no further than the number.
        return name.IsNinja && line.Common.Contains("--version") ? NinjaProject.NinjaVersion
            : name.IsNinja && line.Common.Any(word => word is "-h" or "--help") ? Usage
            : line.Common is ["--version"] ? $"{NinjaProject.NinjaVersion} ({Help.Version})"
            : null;
    }
}
