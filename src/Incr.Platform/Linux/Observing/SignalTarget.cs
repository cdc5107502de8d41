namespace Incr.Platform.Linux.Observing;

/// <summary>Whom a call such as <c>kill</c> is about to send a signal to.</summary>
/// <param name="Id">A thread, a process, or the leader of a group; zero if unknown, or if all are meant.</param>
/// <param name="IsGroup">Whether the whole process group is meant.</param>
internal readonly record struct SignalTarget(int Id, bool IsGroup = false)
{
    public static SignalTarget Of(int sender, SystemCall call, ReadOnlySpan<nint> arguments) =>
        (call.Signal.Receiver, (int)arguments[call.Signal.Argument - 1]) switch
        {
            (Receiver.Descriptor, var descriptor) => new(
                Processes.NumberIn(Processes.Field(sender, $"fdinfo/{descriptor}", "Pid")) ?? 0
            ),
            (_, > 0 and var id) => new(id),
            (Receiver.ProcessOrGroup, 0) => new(Processes.StatusOf(sender)?.Group ?? 0, IsGroup: true),
            (Receiver.ProcessOrGroup, < -1 and var negated) => new(-negated, IsGroup: true),
            _ => default,
        };
}
