namespace Incr.Engine.Tasks;

/// <summary>
/// Encodes a call for its single reduction, where <c>--why</c> reads it. These are the bytes that the key is the hash
/// of, with secrets redacted, and with a heading in place of the task's hash that tells if there were any.
/// </summary>
internal static class StoredCall
{
    public static Digest WithoutSecrets => default(Digest) with { Low = 1 };

    public static Digest WithSecrets => default(Digest) with { Low = 2 };

    public static void Write(ByteWriter writer, IReadOnlyList<Value> arguments, IRedactor? redactor)
    {
        var hasSecret = redactor is not null && arguments.Any(argument => HasSecret(argument, redactor));
        writer.WriteDigest(hasSecret ? WithSecrets : WithoutSecrets);
        writer.WriteNumber(arguments.Count);
        foreach (var argument in arguments)
            ExprCodec.Write(writer, hasSecret ? Mapped(argument, redactor!.Redact) : argument);
    }

    public static bool HasSecret(Value value, IRedactor redactor) =>
        value switch
        {
            Text text => redactor.HasSecret(text.Content),
            ListValue list => list.Items.Any(item => HasSecret(item, redactor)),
            MapValue map => map.Values.Any(item => HasSecret(item, redactor)),
            _ => false,
        };

    public static Value Mapped(Value value, Func<string, string> change) =>
        value switch
        {
            Text text => new Text(change(text.Content)),
            ListValue list => new ListValue([.. list.Items.Select(item => Mapped(item, change))]),
            MapValue map => new MapValue(map.Names, map.Values.Select(item => Mapped(item, change))),
            _ => value,
        };
}
