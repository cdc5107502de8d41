namespace Incr.Makefile.Tracking;

/// <summary>
/// Turns the environment of a <c>$(shell)</c> into text and back, so that a later build can make the call again without
/// reading the Makefile. The text is stored. So wherever it would hold a value from incr's own environment or command
/// line, it names that value instead.
/// </summary>
/// <param name="typed">The values that the command line gives, in each spelling that a variable may hold.</param>
internal sealed class StoredEnvironments(IReadOnlyDictionary<string, string> inherited, IEnumerable<string> typed)
{
    private const char Separator = '\u0001',
        Bracket = '\u0002';

    private readonly Dictionary<string, string> masked = [];

    /// <summary>The values that must not be stored, with the longest first.</summary>
    private (string Name, string Value)[] Outside =>
        field ??=
        [
            .. typed
                .Select((value, index) => (Name: $"{Bracket}{index}{Bracket}", Value: value))
                .Concat(inherited.Select(each => (Name: $"{Bracket}${each.Key}{Bracket}", each.Value)))
                .Where(each => each.Value.Length >= Secrets.Shortest)
                .OrderByDescending(each => each.Value.Length)
                .ThenBy(each => each.Name, StringComparer.Ordinal),
        ];

    public string Write(ShellEnvironment environment)
    {
        var entries = environment.Set.Select(each => $"{each.Key}={each.Value}").Concat(environment.Unset).ToList();
        return string.Join(Separator, [$"{environment.Digest}", $"{CheckOf(entries)}", .. entries.Select(Mask)]);
    }

    /// <returns>Null if a value that the text names is another today.</returns>
    public ShellEnvironment? Read(string text)
    {
        var parts = text.Split(Separator);
        var entries = parts.Skip(2).Select(Unmask).ToList();
        if (parts is not [var digest, var check, ..] || Digest.Parse(check) != CheckOf(entries))
            return null;
        var isSet = entries.Select(entry => entry.Split('=', 2)).ToLookup(pair => pair is [_, _]);
        return new(
            isSet[true].ToDictionary(pair => pair[0], pair => pair[1]),
            [.. isSet[false].Select(name => name[0])],
            Digest.Parse(digest)!.Value
        );
    }

    private static Digest CheckOf(List<string> entries) => Digest.Of(string.Join('\0', entries));

    private string Mask(string entry) =>
        masked.GetOrAdd(entry, _ => Outside.Aggregate(entry, (text, each) => text.Replace(each.Value, each.Name)));

    private string Unmask(string entry) =>
        entry.Contains(Bracket)
            ? Outside.Reverse().Aggregate(entry, (text, each) => text.Replace(each.Name, each.Value))
            : entry;
}
