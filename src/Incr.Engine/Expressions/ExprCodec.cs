namespace Incr.Engine;

/// <summary>
/// The one encoding of expressions. Types are tagged and lengths prefixed, so no two values share one. A key is
/// the hash of these bytes and an explanation is read back from them, so the two cannot disagree.
/// </summary>
public sealed class ExprCodec(World world, TaskRegistry tasks)
{
    private enum Tag : byte { Text = 1, List, Map, Fact, Call }

    public World World => world;

    public TaskRegistry Tasks => tasks;

    /// <summary>Writes what a call's key is the hash of.</summary>
    public static void WriteCall(ByteWriter writer, TaskDefinition task, IReadOnlyList<Value> arguments)
    {
        writer.WriteDigest(task.Hash);
        TryWriteAll(writer, arguments);
    }

    public Value[] ReadArguments(ByteReader call)
    {
        call.ReadDigest();
        return ReadValues(call);
    }

    public static void Write(ByteWriter writer, Value value) => TryWrite(writer, value);

    /// <returns>False if the expression holds code, which cannot be stored.</returns>
    public static bool TryWrite(ByteWriter writer, Expr expression)
    {
        switch (expression)
        {
            case Text text:
                writer.WriteByte((byte)Tag.Text);
                writer.WriteText(text.Content);
                return true;
            case Fact fact:
                writer.WriteByte((byte)Tag.Fact);
                fact.Write(writer);
                return true;
            case ListValue list:
                writer.WriteByte((byte)Tag.List);
                return TryWriteAll(writer, list.Items);
            case ListExpr list:
                writer.WriteByte((byte)Tag.List);
                return TryWriteAll(writer, list.Operands);
            case MapValue map:
                writer.WriteByte((byte)Tag.Map);
                TryWriteAll(writer, map.Values);
                foreach (var name in map.Names)
                    writer.WriteText(name);
                return true;
            case Call { Aside: null } call:
                writer.WriteByte((byte)Tag.Call);
                writer.WriteText(call.Task.Name);
                return TryWriteAll(writer, call.Operands);
            default:
                return false;
        }
    }

    public Value ReadValue(ByteReader reader) => (Value)Read(reader)!;

    /// <returns>Null if the expression calls a task that is no longer defined.</returns>
    public Expr? Read(ByteReader reader)
    {
        switch ((Tag)reader.ReadByte())
        {
            case Tag.Text:
                return new Text(reader.ReadText());
            case Tag.Fact:
                return world.ReadFact(reader);
            case Tag.List:
                return ReadAll(reader) is { } members ? Expr.List(members) : null;
            case Tag.Map:
                var values = ReadValues(reader);
                return new MapValue(Array.ConvertAll(values, _ => reader.ReadText()), values);
            case Tag.Call:
                return tasks.Find(reader.ReadText()) is { } task && ReadAll(reader) is { } arguments
                    ? new Call(task, arguments)
                    : null;
            default:
                throw new InvalidDataException("unknown kind of expression");
        }
    }

    private static bool TryWriteAll(ByteWriter writer, IReadOnlyList<Expr> expressions)
    {
        writer.WriteNumber(expressions.Count);
        for (var i = 0; i < expressions.Count; i++)
        {
            if (!TryWrite(writer, expressions[i]))
                return false;
        }

        return true;
    }

    private Value[] ReadValues(ByteReader reader) => Array.ConvertAll(ReadAll(reader)!, member => (Value)member);

    private Expr[]? ReadAll(ByteReader reader)
    {
        var expressions = new Expr[reader.ReadCount()];
        for (var i = 0; i < expressions.Length; i++)
        {
            if (Read(reader) is not { } expression)
                return null;
            expressions[i] = expression;
        }

        return expressions;
    }
}
