namespace Incr.Makefile.Options;

/// <summary>A command line, as make's users type it: <c>-sj4 all CC=clang</c>.</summary>
public sealed class Arguments
{
    private readonly List<(Flag Flag, string Value)> given = [];

    /// <summary>The goals, and the definitions of variables.</summary>
    public List<string> Words { get; } = [];

    public IEnumerable<Flag> Given => given.Select(each => each.Flag);

    /// <param name="typed">Without the program's name.</param>
    /// <param name="known">All the flags that there are.</param>
    /// <param name="isLenient">
    /// Whether a flag that makes no sense is passed over, as another make may have set it.
    /// </param>
    public static Arguments Parse(IEnumerable<string> typed, IReadOnlyList<Flag> known, bool isLenient = false)
    {
        var (rest, arguments) = (new Queue<string>(typed), new Arguments());
        while (rest.TryDequeue(out var argument) && argument != "--")
        {
            try
            {
                if (argument is ['-', '-', ..])
                    arguments.TakeLong(argument.Split('=', 2), rest, known);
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

    public bool Has(Flag flag) => Last(flag) is not null;

    /// <returns>Null if it is not given; empty if it has no value.</returns>
    public string? Last(Flag flag) => given.FindLast(each => each.Flag == flag).Value;

    public IEnumerable<string> All(Flag flag) => given.Where(each => each.Flag == flag).Select(each => each.Value);

    public void Add(Flag flag, string value = "")
    {
        if (flag.Undoes is { } undone)
            Remove(undone);
        given.Add((flag, value));
    }

    public void Remove(Flag flag) => given.RemoveAll(each => each.Flag == flag);

    /// <summary>These, and then the others.</summary>
    public Arguments With(Arguments later)
    {
        var both = new Arguments();
        foreach (var (flag, value) in given.Except(later.given).Concat(later.given))
            both.Add(flag, value);
        both.Words.AddRange([.. Words, .. later.Words]);
        return both;
    }

    public Arguments Without(params IEnumerable<Flag> flags)
    {
        var rest = With(new());
        rest.given.RemoveAll(each => flags.Contains(each.Flag));
        return rest;
    }

    public override string ToString() =>
        string.Join('\0', given.Select(each => $"{each.Flag}={each.Value}").Concat(Words));

    /// <summary>Only make's own flags may be shortened, so that a new one of incr's breaks no script.</summary>
    private static Flag Find(string name, IReadOnlyList<Flag> known) =>
        known.FirstOrDefault(flag => flag.Spellings.Contains(name))
        ?? (
            Flags
                .All.Where(flag => flag.Spellings.Any(each => each.StartsWith(name, StringComparison.Ordinal)))
                .ToList()
                is [var only]
                ? only
                : throw new BuildException(
                    $"unknown option '{name}'"
                        + Spelling.Suggest(
                            name,
                            known.Select(flag => flag.Name).Where(_ => name.Length > 2),
                            "; see 'incr --help'"
                        )
                )
        );

    private static bool IsNumber(string text) =>
        text is [>= '0' and <= '9' or '.', ..]
        && text.Any(char.IsAsciiDigit)
        && text.All(c => c == '.' || char.IsAsciiDigit(c));

    private void TakeLong(string[] parts, Queue<string> rest, IReadOnlyList<Flag> known)
    {
        var flag = Find(parts[0], known);
        if (flag.Takes == Takes.Nothing && parts is not [_])
            throw new BuildException($"'{parts[0]}' takes no value");
        Take(flag, parts[0], parts.ElementAtOrDefault(1), rest);
    }

    private void TakeLetters(string letters, Queue<string> rest, IReadOnlyList<Flag> known)
    {
        for (var at = 1; at < letters.Length; at++)
        {
            var flag = Find($"-{letters[at]}", known);
            var isLast = flag.Takes != Takes.Nothing;
            Take(flag, $"-{letters[at]}", isLast && at + 1 < letters.Length ? letters[(at + 1)..] : null, rest);
            if (isLast)
                return;
        }
    }

    private void Take(Flag flag, string typedName, string? attached, Queue<string> rest)
    {
        var value =
            attached
            ?? flag.Takes switch
            {
                Takes.Value => rest.Count > 0 ? rest.Dequeue() : "",
                Takes.Number when rest.TryPeek(out var next) && IsNumber(next) => rest.Dequeue(),
                _ => null,
            };
        if (value == "")
            throw new BuildException($"'{typedName}' needs a value, as in '{typedName} {flag.ValueName}'");
        Add(flag, value ?? "");
    }
}
