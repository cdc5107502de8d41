namespace Incr.Actions.Inputs;

/// <summary>
/// Gives a value to a target that is a name and not a file. No step rests on it, so it is never read.
/// </summary>
public sealed class NonFileSense() : Sense((byte)SenseTag.Name)
{
    private const string EffectSuffix = "\0effect",
        StampSuffix = "\0stamp",
        UnknownSuffix = "\0unknown";

    public static bool IsGroup(Fact name) => !name.Name.Contains('\0');

    public static bool IsEffect(Fact name) => name.Name.EndsWith(EffectSuffix, StringComparison.Ordinal);

    public static bool IsUnknown(Fact name) => name.Name.EndsWith(UnknownSuffix, StringComparison.Ordinal);

    /// <summary>The value of a name that only groups other targets. It changes when any member does.</summary>
    public Fact Group(string name, Value members)
    {
        var writer = new ByteWriter();
        ExprCodec.Write(writer, members);
        return new Fact(this[name], writer.ToDigest());
    }

    /// <summary>The value of a phony command. It equals no other, so every dependent is out of date.</summary>
    public Fact Effect(string name) => new(this[name + EffectSuffix], Digest.Unique());

    /// <summary>The value of a Makefile's target that is phony or absent, which makes its dependents due.</summary>
    public Fact Always(string name) => new(this[name + EffectSuffix], default);

    /// <summary>The value of a Makefile's target that only shows that its command ran, such as a stamp file.</summary>
    public Fact RunMarker(string name, Digest run) => new(this[name + StampSuffix], run);

    /// <summary>In a dry run: the value of an expression that needs the output of a due command.</summary>
    public Fact Unknown(string expression) => new(this[expression + UnknownSuffix], Digest.Unique());

    public override Reading Read(string name, Reading last) => new(Digest.Unique());
}
