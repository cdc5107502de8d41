namespace Incr.Buildfile.Expressions;

/// <summary>A task call whose text is being expanded, with the counts that stop an endless recursion.</summary>
internal abstract class CallFrame(CallFrame? caller, long stepsBefore) : TaskCall(caller)
{
    /// <summary>The expansion steps that the chain of calls had taken before this call.</summary>
    public long StepsBefore => stepsBefore;

    /// <summary>How many of the enclosing calls have waited for a command.</summary>
    public int Waits { get; } = caller is null ? 0 : caller.Waits + (caller.HasWaited ? 1 : 0);

    public bool HasWaited { get; set; }
}
