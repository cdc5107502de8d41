namespace Incr.Convert;

/// <summary>A key of the Buildfile, with a text, a list of texts or more keys. Nothing in it is quoted yet.</summary>
internal sealed record YamlItem(string Key)
{
    public string? Text { get; init; }

    public IReadOnlyList<string>? Items { get; init; }

    /// <summary>A list of words that need no quotes, to be written on one line as <c>[a, b]</c>.</summary>
    public IReadOnlyList<string>? Flow { get; init; }

    public IReadOnlyList<YamlItem>? Entries { get; init; }

    /// <summary>A YAML anchor. With <see cref="Entries"/> it is defined here; without, it is referred to.</summary>
    public string? Anchor { get; init; }

    public IReadOnlyList<string> Comments { get; init; } = [];

    public static YamlItem Of(string key, string text) => new(key) { Text = text };

    /// <summary>A list of one item, or an empty list if there is nothing to put under the key.</summary>
    public static YamlItem[] IfAny(string key, IEnumerable<YamlItem> entries) =>
        entries.ToList() is [_, ..] all ? [new(key) { Entries = all }] : [];

    /// <inheritdoc cref="IfAny(string, IEnumerable{YamlItem})"/>
    public static YamlItem[] IfAny(string key, string text) => text == "" ? [] : [Of(key, text)];
}
