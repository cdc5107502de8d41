namespace Incr.Actions.Caching;

/// <summary>One named part of what a cached run was looked up by, with a short digest of its value.</summary>
public readonly record struct KeyComponent(MissKind Kind, string Name, uint Value)
{
    public static KeyComponent Of(MissKind kind, string name, Digest value) => new(kind, name, (uint)value.Low);

    public static KeyComponent Read(ByteReader reader) =>
        new((MissKind)reader.ReadByte(), reader.ReadText(), (uint)reader.ReadNumber());

    /// <returns>The miss for the first component that only one side has; null if they agree.</returns>
    public static CacheMiss? Compare(KeyComponent[] cached, KeyComponent[] now) =>
        cached is []
        || now.Except(cached).Concat(cached.Except(now)).OrderBy(each => each.Kind).ToList()
            is not [var (kind, name, _), ..]
            ? null
            : MissFor(kind, name);

    public static CacheMiss MissFor(MissKind kind, string name) =>
        new(
            kind,
            kind switch
            {
                MissKind.Command => "the cached result is of another command",
                MissKind.Variable => $"the cached result was made with another value of {name}",
                MissKind.Tool => $"the cached result was made by another '{name}'",
                _ => $"the cached result rests on another '{name}'",
            }
        );

    public void Write(ByteWriter writer)
    {
        writer.WriteByte((byte)Kind);
        writer.WriteText(Name);
        writer.WriteNumber(Value);
    }
}
