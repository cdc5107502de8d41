namespace Incr.Makefile;

/// <summary>One run of incr on a Makefile: its options, and who gets the Makefile if it is only to be read.</summary>
public sealed record Invocation : MakeOptions
{
    /// <summary>If not null, nothing is built: the Makefile is read and handed to this.</summary>
    public Action<ParsedMakefile>? OnRead { get; init; }

    internal IStatementListener? Listener { get; init; }
}
