namespace Incr.Actions.Inputs;

/// <summary>
/// Gives a value to a target that is a name and not a file. Nothing rests on it, so it is never read.
/// </summary>
public sealed class NameSense() : Sense((byte)SenseTag.Name)
{
    private const string EffectSuffix = "\0effect",
        StampSuffix = "\0stamp",
        UnknownSuffix = "\0unknown";

    public static bool IsGroup(Fact name) => !name.Name.Contains('\0');

    public static bool IsEffect(Fact name) => name.Name.EndsWith(EffectSuffix, StringComparison.Ordinal);

    public static bool IsUnknown(Fact name) => name.Name.EndsWith(UnknownSuffix, StringComparison.Ordinal);

    /// <summary>A group stands for its members.</summary>
    public Fact Group(string name, Value members)
    {
        var writer = new ByteWriter();
        ExprCodec.Write(writer, members);
        return new Fact(this[name], writer.ToDigest());
    }

    /// <summary>A phony command may have done anything, so whatever depends on it is out of date.</summary>
    public Fact Effect(string name) => new(this[name + EffectSuffix], Digest.Unique());

    /// <summary>A Makefile's target that is phony or absent, so that whatever needs it is always due.</summary>
    public Fact Always(string name) => new(this[name + EffectSuffix], default);

    /// <summary>A Makefile's target that tells only that its command has run, and not what came of it.</summary>
    public Fact Stamp(string name, Digest run) => new(this[name + StampSuffix], run);

    /// <summary>In a dry run: whatever an expression that waits for a command will turn out to give.</summary>
    public Fact Unknown(string expression) => new(this[expression + UnknownSuffix], Digest.Unique());

    public override Reading Read(string name, Reading last) => new(Digest.Unique());
}
