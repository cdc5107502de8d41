namespace Incr.Cli.Options;

/// <summary>The values of <c>-t</c>, <c>-d</c> and <c>-w</c>.</summary>
internal sealed record NinjaFlags
{
    /// <summary>The words from the value of <c>-t</c> on; null if that is not given.</summary>
    public string[]? Tool { get; init; }

    /// <summary>The values of <c>-d</c> and <c>-w</c>.</summary>
    public HashSet<string> Modes { get; init; } = [];

    public bool Explains => Modes.Contains("explain");
}

/// <summary>
/// Takes from a command line the flags that are particular to ninja. The rest, which is incr's own options and what
/// ninja has in common with make, is then read as any other command line.
/// </summary>
internal sealed class NinjaCommandLine
{
    public static readonly (char Flag, string Value, string Help)[] Modes =
    [
        ('d', "explain", "Say why each command runs"),
        ('d', "keepdepfile", "Leave each depfile after it has been read"),
        ('d', "keeprsp", "Leave each response file"),
        ('d', "stats", "Print how many commands ran, and how long the build took"),
        ('w', "phonycycle=err", "Refuse a phony edge that has itself as an input"),
        ('w', "phonycycle=warn", "Only warn of one [default]"),
        ('w', "dupbuild=err", "Refuse two edges with one output, as is always done"),
    ];

    private readonly Queue<string> rest;
    private readonly List<string> common = [];
    private NinjaFlags flags = new();
    private int mostFailures = 1;
    private string? folder,
        file;

    public NinjaCommandLine(string[] arguments)
    {
        for (rest = new(arguments); rest.TryDequeue(out var word);)
        {
            if (word == "--")
                common.AddRange([word, .. TakeRest()]);
            else if (word is ['-', not '-', ..])
                TakeLetters(word[1..]);
            else
                common.Add(word);
        }
    }

    /// <summary>The command line without ninja's own flags. Unlike make, ninja heeds only the last -C and -f.</summary>
    public string[] Common =>
        [.. folder is null ? [] : new[] { "-C", folder }, .. file is null ? [] : new[] { "-f", file }, .. common];

    /// <summary>The flag that was given the value <c>list</c>, if any was.</summary>
    public char? Listed { get; private set; }

    public Request Amend(Request request) =>
        request with
        {
            Ninja = flags,

            // A manifest has no variables to set, and a target's name may hold '='.
            Goals = request.Definitions is [] ? request.Goals : request.Arguments.Words,
            Build = request.Build with
            {
                KeepGoing = request.Build.KeepGoing || mostFailures > 1,
                MostFailures = request.Build.KeepGoing ? int.MaxValue : mostFailures,
            },
        };

    private void TakeLetters(string letters)
    {
        for (var at = 0; at < letters.Length; at++)
        {
            if ("Cfjkldwt".Contains(letters[at]))
            {
                TakeValue(letters[at], letters[(at + 1)..]);
                return;
            }

            common.Add(letters[at] == 'v' ? OwnOptions.Verbose.Name : $"-{letters[at]}");
        }
    }

    private void TakeValue(char flag, string attached)
    {
        switch (flag)
        {
            case 'C':
                folder = Value();
                break;
            case 'f':
                file = Value();
                break;
            case 't':
                flags = flags with { Tool = [Value(), .. TakeRest()] };
                break;
            case 'j':
                common.Add(Limit() is { } jobs ? $"--jobs={jobs}" : $"--jobs={int.MaxValue}");
                break;
            case 'k':
                mostFailures = Limit() ?? int.MaxValue;
                break;
            case 'l':
                var load = Value();
                if (!double.TryParse(load, CultureInfo.InvariantCulture, out var most) || most > 0)
                    common.Add($"-l{load}");
                break;
            default:
                TakeMode(flag, Value());
                break;
        }

        string Value() =>
            attached != "" ? attached
            : rest.TryDequeue(out var next) ? next
            : throw new BuildException($"-{flag} needs a value");

        // Null for no limit, which is 0 to ninja. As with make, the number may be left out.
        int? Limit()
        {
            var text = attached != "" || (rest.TryPeek(out var next) && int.TryParse(next, out _)) ? Value() : "0";
            return !int.TryParse(text, out var number)
                    ? throw new BuildException($"-{flag} must be a whole number, or 0 for no limit, not '{text}'")
                : number > 0 ? number
                : null;
        }
    }

    private void TakeMode(char flag, string value)
    {
        var known = Modes.Where(mode => mode.Flag == flag).Select(mode => mode.Value).ToList();
        var otherwise = $"; see '-{flag} list'";
        if (value == "list")
            Listed = flag;
        else if (known.Contains(value))
            flags.Modes.Add(value);
        else
            throw new BuildException($"-{flag} has no '{value}'{Spelling.Suggest(value, known, otherwise)}");
    }

    private string[] TakeRest()
    {
        var words = rest.ToArray();
        rest.Clear();
        return words;
    }
}
