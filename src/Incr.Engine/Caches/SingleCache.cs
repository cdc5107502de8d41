namespace Incr.Engine.Caches;

/// <summary>What one step returned, which may hold further calls, and the facts that it rested on.</summary>
/// <param name="Call">The bytes whose hash is the key, with secrets redacted.</param>
/// <param name="Facts">All must hold for the result to stand.</param>
/// <param name="Result">Null if it calls a task that no longer exists.</param>
public sealed record SingleReduction(ReadOnlyMemory<byte> Call, Fact[] Facts, Expr? Result)
{
    /// <summary>False for a record of store format 6, whose call may hold a secret in plain text.</summary>
    public bool IsRedacted => HasSecret || Digest.Read(Call.Span) == StoredCall.WithoutSecrets;

    public bool HasSecret => Digest.Read(Call.Span) == StoredCall.WithSecrets;
}

/// <summary>The single reduction cache, as one build sees it: records are decoded into that build's facts.</summary>
/// <param name="sharesOuterStore">Whether the log is that of another build, which outlasts this one.</param>
public sealed class SingleCache(ReductionLog log, ExprCodec codec, bool sharesOuterStore = false)
{
    private readonly LogReader reader = new(codec.World, isOwner: !sharesOuterStore);

    public ReductionLog Log => log;

    /// <summary>Whether this build has saved or read any record.</summary>
    public bool IsInUse { get; private set; }

    /// <summary>Reads all that is stored, and with it the stamps of every fact.</summary>
    public void Load() => log.LoadInto(reader);

    public SingleReduction? Find(Digest key)
    {
        if (log.Find(key, reader) is not var (call, facts, result))
            return null;
        IsInUse = true;
        return new SingleReduction(call, facts, codec.Read(new ByteReader(result), own => facts[own]));
    }

    /// <summary>Stores what a call has returned, unless that holds code.</summary>
    public void Save(Digest key, IReadOnlyList<Value> arguments, IReadOnlyList<Fact> facts, Expr returned)
    {
        var (result, call) = (new ByteWriter(), new ByteWriter());
        if (!ExprCodec.TryWrite(result, returned, [.. facts]))
            return;
        StoredCall.Write(call, arguments, codec.Redactor);
        log.Add(key, call.Written, facts, result.Written, reader);
        IsInUse = true;
    }

    /// <summary>Rewrites overgrown logs with only the reductions that are still wanted. Call it last.</summary>
    public void Compact(Func<IEnumerable<Digest>> wantedKeys, bool isForced)
    {
        if (isForced || log.IsOvergrown)
            log.Compact(reader, wantedKeys);
    }
}
