namespace Incr.Ninja.Subtools;

/// <param name="Name">The long spelling, with its dashes; null if it has none.</param>
internal sealed record ToolOption(char Letter, string? Name = null, bool HasValue = false);

/// <summary>The words after a tool's name, in the grammar of <c>getopt</c>.</summary>
internal sealed class ToolArguments
{
    private readonly string tool;
    private readonly ToolOption[] known;
    private readonly Queue<string> rest;

    public ToolArguments(ToolRequest request, ToolOption[] known)
    {
        (tool, this.known, rest) = (request.Name, known, new(request.Arguments));
        while (rest.TryDequeue(out var word) && word != "--")
        {
            if (word is ['-', '-', ..])
                TakeLong(word.Split('=', 2));
            else if (word is ['-', _, ..])
                TakeLetters(word[1..]);
            else
                Words.Add(word);
        }

        Words.AddRange(rest);
    }

    /// <summary>The arguments that are no options.</summary>
    public List<string> Words { get; } = [];

    /// <summary>The value of each option that is given, by its letter; empty if it has none.</summary>
    public Dictionary<char, string> Given { get; } = [];

    private void TakeLong(string[] parts)
    {
        var option = Array.Find(known, each => each.Name == parts[0]) ?? throw Unknown(parts[0]);
        if (parts.Length > 1 && !option.HasValue)
            throw new BuildException($"'{parts[0]}' takes no value");
        Take(option, parts.ElementAtOrDefault(1));
    }

    private void TakeLetters(string letters)
    {
        var option = Array.Find(known, each => each.Letter == letters[0]) ?? throw Unknown($"-{letters[0]}");
        Take(option, letters.Length > 1 ? letters[1..] : null);
        if (letters.Length > 1 && !option.HasValue)
            TakeLetters(letters[1..]);
    }

    private void Take(ToolOption option, string? attached) =>
        Given[option.Letter] =
            !option.HasValue ? ""
            : attached is not null || rest.TryDequeue(out attached) ? attached
            : throw new BuildException($"'-{option.Letter}' needs a value");

    private BuildException Unknown(string option) => new($"'-t {tool}' has no option '{option}'; see '-t {tool} -h'");
}
