namespace Incr.Makefile.Options;

/// <summary>Long options that make lacks, and that the caller of <see cref="Arguments.Parse"/> parses.</summary>
public interface IExtraOptions
{
    /// <summary>The names to suggest for a misspelt option.</summary>
    IEnumerable<string> Names { get; }

    /// <summary>Takes <c>--name</c> or <c>--name=attached</c>, and its value from the rest if it needs one.</summary>
    /// <returns>False if there is no such option.</returns>
    bool TryTake(string name, string? attached, Queue<string> rest);
}

/// <summary>A command line in make's grammar: <c>-sj4 all CC=clang</c>.</summary>
public sealed class Arguments
{
    private readonly List<(Flag Flag, string Value)> given = [];

    /// <summary>The goals, and the definitions of variables.</summary>
    public List<string> Words { get; } = [];

    public IEnumerable<Flag> Given => given.Select(each => each.Flag);

    /// <param name="typed">The arguments, without the program's name.</param>
    /// <param name="isLenient">Whether to skip an unknown or malformed flag, which another make may have set.</param>
    /// <param name="extras">Is offered each long option that is not the full name of a known flag.</param>
    public static Arguments Parse(
        IEnumerable<string> typed,
        IReadOnlyList<Flag> known,
        bool isLenient = false,
        IExtraOptions? extras = null
    )
    {
        var (rest, arguments) = (new Queue<string>(typed), new Arguments());
        while (rest.TryDequeue(out var argument) && argument != "--")
        {
            try
            {
                if (argument is ['-', '-', ..])
                    arguments.TakeLong(argument.Split('=', 2), rest, known, extras);
                else if (argument is ['-', _, ..])
                    arguments.TakeLetters(argument, rest, known);
                else if (argument != "-")
                    arguments.Words.Add(argument);
            }
            catch (BuildException) when (isLenient) { }
        }

        arguments.Words.AddRange(rest);
        return arguments;
    }

    /// <summary>Finds the value of an option that has just been read: attached to it, or the next argument.</summary>
    /// <returns>Null if the option has no value.</returns>
    public static string? TakeValue(
        string name,
        FlagArgument takes,
        string? valueName,
        string? attached,
        Queue<string> rest
    )
    {
        var value = takes switch
        {
            FlagArgument.Nothing when attached is not null => throw new BuildException($"'{name}' takes no value"),
            FlagArgument.Value when attached is null => rest.Count > 0 ? rest.Dequeue() : "",
            FlagArgument.Number when attached is null && rest.TryPeek(out var next) && IsNumber(next) => rest.Dequeue(),
            _ => attached,
        };
        return value != "" ? value : throw new BuildException($"'{name}' needs a value, as in '{name} {valueName}'");
    }

    public bool Has(Flag flag) => Last(flag) is not null;

    /// <returns>The flag's last value: null if the flag is not given, and empty if it has no value.</returns>
    public string? Last(Flag flag) => given.FindLast(each => each.Flag == flag).Value;

    public IEnumerable<string> All(Flag flag) => given.Where(each => each.Flag == flag).Select(each => each.Value);

    public void Add(Flag flag, string value = "")
    {
        if (Flags.OppositeOf(flag) is { } undone)
            Remove(undone);
        given.Add((flag, value));
    }

    public void Remove(Flag flag) => given.RemoveAll(each => each.Flag == flag);

    /// <summary>These arguments, then the later ones. A flag and value that both have counts as a later one.</summary>
    public Arguments With(Arguments later)
    {
        var both = new Arguments();

        // Of equal flags the first counts in a list, as of -I, and the last in a setting, such as -j.
        var own = given.Where(
            (each, at) => at == (each.Flag.Takes == FlagArgument.Value ? given.IndexOf(each) : given.LastIndexOf(each))
        );
        foreach (var (flag, value) in own.Except(later.given).Concat(later.given))
            both.Add(flag, value);
        both.Words.AddRange([.. Words, .. later.Words]);
        return both;
    }

    /// <summary>The flags and words that other arguments lack.</summary>
    public Arguments Beyond(Arguments known)
    {
        var more = new Arguments();
        more.given.AddRange(given.Except(known.given));
        more.Words.AddRange(Words.Except(known.Words));
        return more;
    }

    public Arguments Copy() => Without();

    public Arguments Without(params IEnumerable<Flag> flags)
    {
        var rest = new Arguments();
        rest.given.AddRange(given.Where(each => !flags.Contains(each.Flag)));
        rest.Words.AddRange(Words);
        return rest;
    }

    public override string ToString() =>
        string.Join('\0', given.Select(each => $"{each.Flag}={each.Value}").Concat(Words));

    private static Flag? Find(string name, IReadOnlyList<Flag> known) =>
        known.FirstOrDefault(flag => flag.Spellings.Contains(name));

    /// <summary>Only make's flags may be abbreviated, so that a new option of incr's breaks no script.</summary>
    private static Flag? FindAbbreviated(string prefix, IReadOnlyList<Flag> known) =>
        known.Where(flag => flag.Spellings.Any(each => each.StartsWith(prefix, StringComparison.Ordinal))).ToList()
            is [var only]
            ? only
            : null;

    private static BuildException Unknown(string name, IEnumerable<string> candidates) =>
        new(
            $"unknown option '{name}'{Spelling.Suggest(name, name.Length > 2 ? candidates : [], "; see 'incr --help'")}"
        );

    private static bool IsNumber(string text) =>
        text is [>= '0' and <= '9' or '.', ..]
        && text.Any(char.IsAsciiDigit)
        && text.All(c => c == '.' || char.IsAsciiDigit(c));

    private void TakeLong(string[] parts, Queue<string> rest, IReadOnlyList<Flag> known, IExtraOptions? extras)
    {
        var (name, attached) = (parts[0], parts.ElementAtOrDefault(1));
        var flag = Find(name, known);
        if (flag is null && extras?.TryTake(name, attached, rest) == true)
            return;
        flag ??=
            FindAbbreviated(name, known)
            ?? throw Unknown(name, known.Select(each => each.Name).Concat(extras?.Names ?? []));
        Add(flag, TakeValue(name, flag.Takes, flag.ValueName, attached, rest) ?? "");
    }

    /// <summary>In <c>-sj4</c>, the first letter that can have a value gets the rest of the word.</summary>
    private void TakeLetters(string letters, Queue<string> rest, IReadOnlyList<Flag> known)
    {
        for (var at = 1; at < letters.Length; at++)
        {
            var name = $"-{letters[at]}";
            var flag = Find(name, known) ?? throw Unknown(name, []);
            var isLast = flag.Takes != FlagArgument.Nothing;
            var attached = isLast && at + 1 < letters.Length ? letters[(at + 1)..] : null;
            Add(flag, TakeValue(name, flag.Takes, flag.ValueName, attached, rest) ?? "");
            if (isLast)
                return;
        }
    }
}
