namespace Incr.Convert;

/// <summary>Lays a Buildfile out as a person would: with comments, and with no more quotes than it needs.</summary>
internal sealed class YamlWriter
{
    private const int Width = 120,
        Step = 2,
        LongestPlainKey = 200;

    private readonly StringBuilder text = new();

    public static string Write(IEnumerable<string> heading, IEnumerable<YamlItem> entries)
    {
        var writer = new YamlWriter();
        writer.Comments(heading, indent: 0);
        foreach (var entry in entries)
        {
            writer.text.Append('\n');
            writer.Write(entry, indent: 0, partsEntries: entry.Key == "rules");
        }

        return writer.text.ToString();
    }

    /// <summary>Whether a character is a NUL, an invalid byte or a noncharacter, which no Buildfile may hold.</summary>
    public static bool IsForbidden(string text, int at) =>
        text[at] is '\0' or >= '\uFFFE' or (>= '\uFDD0' and <= '\uFDEF')
        || (char.IsHighSurrogate(text[at]) && !char.IsSurrogatePair(text, at))
        || (char.IsLowSurrogate(text[at]) && !(at > 0 && char.IsSurrogatePair(text, at - 1)));

    private static string Admitted(string text) =>
        string.Concat(text.Select((c, at) => IsForbidden(text, at) ? '\uFFFD' : c));

    private static bool NeedsEscape(char c) =>
        (char.IsControl(c) && c != '\t') || c is '\u2028' or '\u2029' or '\uFEFF';

    private static string Printable(string comment) =>
        string.Concat(Admitted(comment).Select(c => NeedsEscape(c) ? ' ' : c));

    private static bool IsPlain(string text) =>
        text is [var first, ..] and [.., not (' ' or ':')]
        && (!"-?:,[]{}#&*!|>'\"%@` ".Contains(first) || text is ['-', not ' ', ..])
        && !text.Contains(": ", StringComparison.Ordinal)
        && !text.Contains(" #", StringComparison.Ordinal)
        && !text.Any(c => NeedsEscape(c) || c == '\t');

    private static string Quoted(string text) =>
        IsPlain(text) ? text
        : !text.Any(NeedsEscape) && text.AsSpan().ContainsAny('"', '\\') ? $"'{text.Replace("'", "''")}'"
        : $"\"{string.Concat(text.Select(Escaped))}\"";

    private static string Escaped(char c) =>
        c switch
        {
            '"' or '\\' => $"\\{c}",
            '\n' => @"\n",
            '\t' => @"\t",
            _ => NeedsEscape(c) ? $"\\u{((int)c).ToString("X4", CultureInfo.InvariantCulture)}" : $"{c}",
        };

    /// <summary>Breaks text at single spaces, and outside expressions where it can.</summary>
    private static IEnumerable<string> Wrapped(string text, int width, bool isProse = false)
    {
        var (start, depth, best) = (0, 0, (At: -1, Depth: 0));
        for (var at = 1; at < text.Length - 1; at++)
        {
            depth += text[at] == '(' ? 1 : text[at] == ')' ? -1 : 0;
            var isGap = text[at] == ' ' && !char.IsWhiteSpace(text[at - 1]) && !char.IsWhiteSpace(text[at + 1]);
            if (isGap && (isProse || best.At < 0 || depth <= best.Depth))
                best = (at, depth);
            if (at - start < width - 1 || best.At < 0)
                continue;
            yield return text[start..best.At];
            (start, at, depth, best) = (best.At + 1, best.At, best.Depth, (-1, 0));
        }

        yield return text[start..];
    }

    private void Write(YamlItem entry, int indent, bool partsEntries = false)
    {
        Comments(entry.Comments, indent);
        var key = Quoted(Admitted(entry.Key));

        // YAML limits the length of a plain key, so a long one is announced with '?'.
        if (key.Length > LongestPlainKey)
            Scalar("?", entry.Key, indent);
        var lead = key.Length > LongestPlainKey ? ":" : $"{key}:";
        if (entry.Text is { } scalar)
        {
            Scalar(lead, scalar, indent);
            return;
        }

        Line(indent, entry switch
        {
            { Anchor: { } name } => $"{lead} {(entry.Entries is null ? '*' : '&')}{name}",
            { Flow: { } words } => $"{lead} [{string.Join(", ", words)}]",
            { Entries: [] } => $"{lead} {{}}",
            _ => lead,
        });
        foreach (var item in entry.Items ?? [])
            Scalar("-", item, indent + Step);
        foreach (var (index, inner) in (entry.Entries ?? []).Index())
        {
            if (index > 0 && (partsEntries || inner.Comments is not []))
                text.Append('\n');
            Write(inner, indent + Step);
        }
    }

    private void Scalar(string lead, string value, int indent)
    {
        value = Admitted(value);
        var (quoted, hasLines) = (Quoted(value), value.Contains('\n'));
        var suitsBlock =
            value != ""
            && (hasLines ? value.TrimEnd() : value.Trim()) == value
            && !value.Any(c => NeedsEscape(c) && c != '\n');
        if (!suitsBlock || (!hasLines && (indent + lead.Length + quoted.Length < Width || !value.Contains(' '))))
        {
            Line(indent, $"{lead} {quoted}");
            return;
        }

        Line(indent, $"{lead} {(hasLines ? '|' : '>')}{(char.IsWhiteSpace(value[0]) ? Step : null)}-");
        foreach (var line in hasLines ? value.Split('\n') : Wrapped(value, Width - indent - Step))
            Line(line == "" ? 0 : indent + Step, line);
    }

    private void Comments(IEnumerable<string> comments, int indent)
    {
        foreach (var comment in comments.Select(Printable))
        {
            foreach (var (index, line) in Wrapped(comment, Width - indent - (2 * Step), isProse: true).Index())
                Line(indent, $"# {(index > 0 ? "  " : "")}{line}".TrimEnd());
        }
    }

    private void Line(int indent, string line) => text.Append(' ', indent).Append(line).Append('\n');
}
