namespace Incr.Engine.Tasks;

/// <summary>
/// The one encoding of expressions. Types are tagged and lengths prefixed, so no two values share one. A key is
/// the hash of these bytes and an explanation is read back from them, so the two cannot disagree.
/// </summary>
public sealed class ExprCodec(World world, TaskRegistry tasks)
{
    /// <summary>A match among known facts only saves bytes, which is not worth quadratic time.</summary>
    private const int MaxKnownSearched = 64;

    private enum Tag : byte
    {
        Text = 1,
        List,
        Map,
        Fact,
        Call,
        KnownFact,
    }

    public World World => world;

    public TaskRegistry Tasks => tasks;

    /// <summary>Keeps secrets out of stored calls and witnesses; null if nothing is secret.</summary>
    public IRedactor? Redactor { get; init; }

    /// <summary>The key of a call: the hash of its task and of its encoded arguments.</summary>
    /// <param name="scratch">A buffer to use again, for a caller that makes many keys.</param>
    public static Digest KeyOf(Digest task, IReadOnlyList<Value> arguments, ByteWriter? scratch = null)
    {
        (scratch ??= new()).Clear();
        scratch.WriteDigest(task);
        TryWriteAll(scratch, arguments, []);
        return scratch.ToDigest();
    }

    /// <summary>Decodes a stored call. A secret that this build does not know stays a placeholder.</summary>
    public Value[] ReadArguments(ByteReader call)
    {
        var isRestored = call.ReadDigest() == StoredCall.WithSecrets && Redactor is not null;
        var values = ReadValues(call, known: null);
        return isRestored ? Array.ConvertAll(values, value => StoredCall.Mapped(value, Redactor!.Restore)) : values;
    }

    /// <param name="known">Facts that the reader will be given, so that each is written as just its index here.</param>
    public static void Write(ByteWriter writer, Value value, ReadOnlySpan<Fact> known = default) =>
        TryWrite(writer, value, known);

    /// <returns>False if the expression holds code, which cannot be stored.</returns>
    public static bool TryWrite(ByteWriter writer, Expr expression, ReadOnlySpan<Fact> known = default)
    {
        switch (expression)
        {
            case Text text:
                writer.WriteByte((byte)Tag.Text);
                writer.WriteText(text.Content);
                return true;
            case Fact fact when known[..Math.Min(known.Length, MaxKnownSearched)].IndexOf(fact) is >= 0 and var index:
                writer.WriteByte((byte)Tag.KnownFact);
                writer.WriteNumber(index);
                return true;
            case Fact fact:
                writer.WriteByte((byte)Tag.Fact);
                fact.Write(writer);
                return true;
            case ListValue list:
                writer.WriteByte((byte)Tag.List);
                return TryWriteAll(writer, list.Items, known);
            case ListExpr list:
                writer.WriteByte((byte)Tag.List);
                return TryWriteAll(writer, list.Operands, known);
            case MapValue map:
                writer.WriteByte((byte)Tag.Map);
                TryWriteAll(writer, map.Values, known);
                foreach (var name in map.Names)
                    writer.WriteText(name);
                return true;
            case Call { Context: null } call:
                writer.WriteByte((byte)Tag.Call);
                writer.WriteText(call.Task.Name);
                return TryWriteAll(writer, call.Operands, known);
            default:
                return false;
        }
    }

    public Value ReadValue(ByteReader reader, Func<int, Fact>? known = null) => (Value)Read(reader, known)!;

    /// <returns>Null if the expression calls a task that is no longer defined.</returns>
    public Expr? Read(ByteReader reader, Func<int, Fact>? known)
    {
        switch ((Tag)reader.ReadByte())
        {
            case Tag.Text:
                return new Text(reader.ReadText());
            case Tag.Fact:
                return world.ReadFact(reader);
            case Tag.KnownFact:
                return known!(reader.ReadCount());
            case Tag.List:
                return ReadAll(reader, known) is { } members ? Expr.List(members) : null;
            case Tag.Map:
                var values = ReadValues(reader, known);
                return new MapValue(Array.ConvertAll(values, _ => reader.ReadText()), values);
            case Tag.Call:
                return tasks.Find(reader.ReadText()) is { } task && ReadAll(reader, known) is { } arguments
                    ? new Call(task, arguments)
                    : null;
            default:
                throw new InvalidDataException("unknown kind of expression");
        }
    }

    private static bool TryWriteAll(ByteWriter writer, IReadOnlyList<Expr> expressions, ReadOnlySpan<Fact> known)
    {
        writer.WriteNumber(expressions.Count);
        for (var i = 0; i < expressions.Count; i++)
        {
            if (!TryWrite(writer, expressions[i], known))
                return false;
        }

        return true;
    }

    private Value[] ReadValues(ByteReader reader, Func<int, Fact>? known) =>
        Array.ConvertAll(ReadAll(reader, known)!, member => (Value)member);

    private Expr[]? ReadAll(ByteReader reader, Func<int, Fact>? known)
    {
        var expressions = new Expr[reader.ReadCount()];
        for (var i = 0; i < expressions.Length; i++)
        {
            if (Read(reader, known) is not { } expression)
                return null;
            expressions[i] = expression;
        }

        return expressions;
    }
}
