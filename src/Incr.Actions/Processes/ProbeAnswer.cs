namespace Incr.Actions.Processes;

/// <summary>What a probe printed and how it ended; or else why it could not be started.</summary>
public sealed record ProbeAnswer(string Output, Exit Exit, IOException? StartError = null)
{
    public ProbeAnswer(CommandOutput output, Exit exit)
        : this(output.TextOf(isError: false), exit) =>
        (IsTruncated, HasPrintedErrors) = (output.DroppedBytes > 0, output.Pieces.Any(piece => piece.IsError));

    public bool IsTruncated { get; }

    public bool HasPrintedErrors { get; }

    /// <summary>Whether the probe was seen to ask for the time or for random numbers.</summary>
    public bool UsesClock { get; init; }

    /// <summary>Whether the probe was seen to read a file that only its owner may.</summary>
    public bool MayBeSecret { get; init; }

    /// <summary>Gives a digest of what the probe read; null if it was not observed.</summary>
    public Func<Digest>? Inputs { get; init; }

    /// <summary>If the probe was idle, the facts that stand for running it again; otherwise null.</summary>
    public IReadOnlyList<Fact>? Facts { get; init; }

    public Digest Digest => Digest.Of(Output).With(Digest.Of($"{Exit} {StartError?.Message}"));
}
