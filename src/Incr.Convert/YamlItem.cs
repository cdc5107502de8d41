namespace Incr.Convert;

/// <summary>A key of the Buildfile, with a text, a list of texts or more keys. Nothing in it is quoted yet.</summary>
internal sealed record YamlItem(string Key)
{
    public string? Text { get; init; }

    public IReadOnlyList<string>? Items { get; init; }

    /// <summary>A list of words that need no quotes, for one line.</summary>
    public IReadOnlyList<string>? Flow { get; init; }

    public IReadOnlyList<YamlItem>? Entries { get; init; }

    /// <summary>With entries, it names them; without, it stands for those that have this name.</summary>
    public string? Anchor { get; init; }

    public IReadOnlyList<string> Comments { get; init; } = [];

    public static YamlItem Of(string key, string text) => new(key) { Text = text };

    /// <returns>None if there is nothing to put under the key.</returns>
    public static YamlItem[] IfAny(string key, IEnumerable<YamlItem> entries) =>
        entries.ToList() is [_, ..] all ? [new(key) { Entries = all }] : [];

    /// <inheritdoc cref="IfAny(string, IEnumerable{YamlItem})"/>
    public static YamlItem[] IfAny(string key, string text) => text == "" ? [] : [Of(key, text)];
}
