namespace Incr.Actions.Model;

/// <summary>
/// What a run was seen to be, which decides whether it may be skipped or restored. The numbers are stored.
/// </summary>
public enum RunKind : byte
{
    /// <summary>A function from files to files. It may be skipped, restored, or run when make would not.</summary>
    Pure = 1,

    /// <summary>
    /// The command changes only the project's files, in a way that incr cannot foresee. It runs whenever make would,
    /// and also when something that it used has changed.
    /// </summary>
    Unknown,

    /// <summary>One run more or less would matter, as for a deploy. It runs exactly when make would.</summary>
    Acting,
}

/// <summary>The kind of one run, and why <c>RunClassifier</c> chose that kind.</summary>
/// <param name="Reason">A clause such as "it uses a socket".</param>
public sealed record Classification(RunKind Kind, string Reason)
{
    /// <summary>Flags that are stored in the same byte as the kind.</summary>
    private const byte CompileBit = 0x80,
        QuietBit = 0x40,
        AdoptedBit = 0x20;

    public static Classification Compile { get; } = new(RunKind.Pure, "it compiles") { IsCompile = true };

    public static Classification OfKnownPrograms { get; } = new(RunKind.Pure, "it runs only known programs");

    /// <summary>
    /// The run is pure but for inner builds, which were observed apart and keep their own files safe.
    /// </summary>
    public static Classification OfKnownProgramsAndBuilds { get; } =
        new(RunKind.Unknown, "it runs a build of its own, beside known programs");

    /// <summary>Whether a compiler, linker or archiver wrote the run's target.</summary>
    public bool IsCompile { get; init; }

    /// <summary>Whether incr says nothing when the target is out of date and file times leave it alone.</summary>
    public bool IsQuiet { get; init; }

    /// <summary>Whether incr has never run the recipe, and knows it only by its text and a scan.</summary>
    public bool IsAdopted { get; init; }

    /// <summary>Whether the reason is a macro such as <c>__TIME__</c>. This is not stored.</summary>
    public bool UsesClock { get; init; }

    /// <summary>The kind for a record in an older format, which has none. Only a compile is trusted.</summary>
    public static Classification OfUnclassified(bool isCompile) =>
        isCompile ? Compile : new(RunKind.Acting, "an earlier version of incr ran it");

    public static Classification DeclaredPure(bool isCompile) =>
        new(RunKind.Pure, "it is listed in .INCR_PURE") { IsCompile = isCompile };

    /// <param name="isPure">Whether all that the recipe would read is known, and is the same each time.</param>
    public static Classification Adopted(bool isPure, bool isCompile) =>
        new(isPure ? RunKind.Pure : RunKind.Unknown, "incr adopted it as another tool had built it")
        {
            IsCompile = isCompile,
            IsAdopted = true,
        };

    /// <summary>
    /// An adopted target with an input that has been replaced since under an older date, as by <c>mv</c> or
    /// <c>tar</c>. It may have been built from other content, so a touch must be able to rebuild it.
    /// </summary>
    public static Classification AdoptedInDoubt(bool isCompile) =>
        Adopted(isPure: false, isCompile) with
        {
            Reason = "incr adopted it, and an input may have been replaced since it was built",
        };

    /// <summary>The kind to record after a failure. A failed run that acted outweighs earlier runs.</summary>
    /// <param name="failed">The kind of the failed run as far as it got, if it began.</param>
    /// <param name="isInterrupted">If true, the run may have been stopped before it did what it is for.</param>
    public static Classification AfterFailure(Classification? last, Classification? failed, bool isInterrupted) =>
        failed?.Kind == RunKind.Acting
            ? failed
            : last ?? (isInterrupted ? null : failed) ?? new(RunKind.Unknown, "it was interrupted");

    public override string ToString() => $"{Kind.ToString().ToLowerInvariant()}, since {Reason}";

    public static Classification Read(ByteReader reader)
    {
        var (bits, reason) = (reader.ReadByte(), reader.ReadText());
        var (isCompile, isQuiet) = ((bits & CompileBit) != 0, (bits & QuietBit) != 0);
        return reason == ""
            ? (isCompile ? Compile : OfKnownPrograms)
            : new((RunKind)(bits & ~(CompileBit | QuietBit | AdoptedBit)), reason)
            {
                IsCompile = isCompile,
                IsQuiet = isQuiet,
                IsAdopted = (bits & AdoptedBit) != 0,
            };
    }

    /// <summary>Nearly every run is one of the two usual pure ones, so their reasons are left out.</summary>
    public void Write(ByteWriter writer)
    {
        writer.WriteByte(
            (byte)((byte)Kind | (IsCompile ? CompileBit : 0) | (IsQuiet ? QuietBit : 0) | (IsAdopted ? AdoptedBit : 0))
        );
        writer.WriteText(this == Compile || this == OfKnownPrograms ? "" : Reason);
    }
}
