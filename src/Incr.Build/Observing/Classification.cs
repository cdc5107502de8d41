namespace Incr.Build;

/// <summary>How far incr may depart from make for a command. These numbers are stored.</summary>
public enum RunKind : byte
{
    /// <summary>A function from files to files. It may be skipped, restored, and run where make would not.</summary>
    Pure = 1,

    /// <summary>
    /// It changes only the project's files, in a way that cannot be foreseen. It runs whenever make would, and also
    /// when what it used has changed.
    /// </summary>
    Unknown,

    /// <summary>Running it once more or once less would matter. It runs exactly when make would.</summary>
    Acting,
}

/// <summary>What <see cref="RunClassifier"/> made of a run.</summary>
/// <param name="Kind">The verdict.</param>
/// <param name="Reason">A clause such as "it uses a socket".</param>
public sealed record Classification(RunKind Kind, string Reason)
{
    /// <summary>Stored in the byte of the kind.</summary>
    private const byte CompileBit = 0x80,
        QuietBit = 0x40;

    internal static Classification Compile { get; } = new(RunKind.Pure, "it compiles") { IsCompile = true };

    internal static Classification OfKnownPrograms { get; } = new(RunKind.Pure, "it runs only known programs");

    /// <summary>Whether the toolchain made its target.</summary>
    public bool IsCompile { get; init; }

    /// <summary>Whether it is left to make's times without a word when it is out of date.</summary>
    public bool IsQuiet { get; init; }

    public override string ToString() => $"{Kind.ToString().ToLowerInvariant()}, since {Reason}";

    internal static Classification Read(ByteReader reader)
    {
        var (bits, reason) = (reader.ReadByte(), reader.ReadText());
        var (isCompile, isQuiet) = ((bits & CompileBit) != 0, (bits & QuietBit) != 0);
        return reason == "" ? (isCompile ? Compile : OfKnownPrograms)
            : new((RunKind)(bits & ~(CompileBit | QuietBit)), reason) { IsCompile = isCompile, IsQuiet = isQuiet };
    }

    /// <summary>Nearly every run is one of the two usual pure ones, so their reasons are left out.</summary>
    internal void Write(ByteWriter writer)
    {
        writer.WriteByte((byte)((byte)Kind | (IsCompile ? CompileBit : 0) | (IsQuiet ? QuietBit : 0)));
        writer.WriteText(this == Compile || this == OfKnownPrograms ? "" : Reason);
    }
}
