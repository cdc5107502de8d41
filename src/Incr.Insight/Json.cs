using System.Text.Encodings.Web;
using System.Text.Json;

namespace Incr.Insight;

/// <summary>Shorthands for writing JSON. A byte of a name that is not UTF-8 comes out as U+FFFD.</summary>
internal static class Json
{
    /// <summary>Options for a JSON file, where accents and <c>&lt;</c> need no escaping.</summary>
    public static JsonWriterOptions Readable { get; } = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>Options for JSON within an HTML page, where no text may be able to end the script element.</summary>
    public static JsonWriterOptions Embedded { get; } = new() { Encoder = JavaScriptEncoder.Default };

    /// <returns>The document as UTF-8, with a closing newline.</returns>
    public static byte[] Document(JsonWriterOptions options, Action<Utf8JsonWriter> write)
    {
        var bytes = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(bytes, options))
            write(json);
        return [.. bytes.WrittenSpan, (byte)'\n'];
    }

    public static void WriteObject(this Utf8JsonWriter json, Action members)
    {
        json.WriteStartObject();
        members();
        json.WriteEndObject();
    }

    public static void WriteObjects<T>(
        this Utf8JsonWriter json,
        string name,
        IEnumerable<T> items,
        Action<T> members
    ) => json.WriteArray(name, items, item => json.WriteObject(() => members(item)));

    public static void WriteTexts(this Utf8JsonWriter json, string name, IEnumerable<string> texts) =>
        json.WriteArray(name, texts, text => json.WriteStringValue(text));

    public static void WriteArray<T>(this Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> write)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
            write(item);
        json.WriteEndArray();
    }

    /// <summary>Writes a time in seconds, rounded to the microsecond.</summary>
    public static void WriteSeconds(this Utf8JsonWriter json, string name, TimeSpan time) =>
        json.WriteNumber(name, Math.Round((decimal)time.Ticks / TimeSpan.TicksPerSecond, 6));

    public static void WriteIfAny(this Utf8JsonWriter json, string name, string text)
    {
        if (text != "")
            json.WriteString(name, text);
    }

    public static void WriteIfAny(this Utf8JsonWriter json, string name, int? number)
    {
        if (number is { } known)
            json.WriteNumber(name, known);
    }

    public static void WriteOutcome(this Utf8JsonWriter json, EntryOutcome outcome) =>
        json.WriteString(
            "outcome",
            outcome switch
            {
                EntryOutcome.Succeeded => "succeeded",
                EntryOutcome.Restored => "restored",
                EntryOutcome.Failed => "failed",
                EntryOutcome.Retried => "retried",
                _ => "interrupted",
            }
        );

    public static void WriteProvenance(this Utf8JsonWriter json, Provenance provenance) =>
        json.WriteString(
            "source",
            provenance switch
            {
                Provenance.Shared => "shared",
                Provenance.Remote => "remote",
                _ => "local",
            }
        );

    public static void WriteTraffic(this Utf8JsonWriter json, RemoteTraffic traffic)
    {
        json.WriteNumber("shared", traffic.Shared);
        json.WriteNumber("remote", traffic.Remote);
        json.WriteNumber("downloaded", traffic.Downloaded);
        json.WriteNumber("uploaded", traffic.Uploaded);
    }

    public static void WriteFolder(this Utf8JsonWriter json, string folder) =>
        json.WriteString("folder", folder == "" ? "." : folder);
}
