using System.CommandLine;

namespace Incr.Cli;

/// <summary>
/// Rewrites arguments as make's users type them into the one form that System.CommandLine cannot misread:
/// <c>-sj4 all</c> becomes <c>--silent --jobs=4 -- all</c>.
/// </summary>
/// <param name="options">All that there are.</param>
/// <param name="whenBare">For an option whose number may be left out, what it then means.</param>
internal sealed class MakeSpelling(IList<Option> options, IReadOnlyDictionary<Option, string> whenBare)
{
    public List<string> Normalize(IEnumerable<string> typed)
    {
        var (rest, spelled, words) = (new Queue<string>(typed), new List<string>(), new List<string>());
        while (rest.TryDequeue(out var argument) && argument != "--")
        {
            if (argument is ['-', '-', ..])
                spelled.Add(Long(argument.Split('=', 2), rest));
            else if (argument is ['-', _, ..])
                spelled.AddRange(Bundle(argument, rest));
            else
                words.Add(argument);
        }

        return
        [
            .. spelled.Where((each, i) => each.Contains('=') || spelled.IndexOf(each) == i),
            "--",
            .. words,
            .. rest,
        ];
    }

    private static bool TakesValue(Option option) => option.ValueType == typeof(string[]);

    private string Long(string[] parts, Queue<string> rest)
    {
        var option = Find(parts[0]);
        return TakesValue(option) ? WithValue(option, parts[0], parts.ElementAtOrDefault(1), rest)
            : parts is [_] ? option.Name
            : throw new BuildException($"'{parts[0]}' takes no value");
    }

    private IEnumerable<string> Bundle(string letters, Queue<string> rest)
    {
        for (var at = 1; at < letters.Length; at++)
        {
            var option = Find($"-{letters[at]}");
            if (TakesValue(option))
            {
                yield return WithValue(
                    option,
                    $"-{letters[at]}",
                    at + 1 < letters.Length ? letters[(at + 1)..] : null,
                    rest
                );
                yield break;
            }

            yield return option.Name;
        }
    }

    private string WithValue(Option option, string typedName, string? value, Queue<string> rest)
    {
        if (value is null && whenBare.TryGetValue(option, out var meaning))
        {
            value =
                rest.TryPeek(out var next)
                && next is [>= '0' and <= '9', ..]
                && next.All(c => c is '.' or (>= '0' and <= '9'))
                    ? rest.Dequeue()
                    : meaning;
        }

        return (value ?? (rest.Count > 0 ? rest.Dequeue() : "")) is not "" and var given
            ? $"{option.Name}={given}"
            : throw new BuildException($"'{typedName}' needs a value, as in '{typedName} {option.HelpName}'");
    }

    private Option Find(string name) =>
        options.FirstOrDefault(option => option.Name == name || option.Aliases.Contains(name))
        ?? throw new BuildException(
            $"unknown option '{name}'"
                + Spelling.Suggest(
                    name,
                    options.Select(option => option.Name).Where(_ => name.Length > 2),
                    "; see 'incr --help'"
                )
        );
}
