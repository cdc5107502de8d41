namespace Incr.Platform.Linux.Observing;

/// <summary>The classic BPF program that picks the system calls which go to the listener. See seccomp(2).</summary>
internal static unsafe class Filter
{
    private const ushort Load = 0x20,
        JumpIfEqual = 0x15,
        JumpIfAtLeast = 0x35,
        Return = 0x06;

    /// <summary>Offsets in <c>struct seccomp_data</c>.</summary>
    private const uint NumberOffset = 0,
        ArchitectureOffset = 4,
        PointerOffset = 8,
        ArgumentsOffset = 16;

    private const uint SECCOMP_RET_ALLOW = 0x7FFF_0000,
        SECCOMP_RET_USER_NOTIF = 0x7FC0_0000,
        SECCOMP_RET_ERRNO = 0x0005_0000;

    /// <summary>The x32 interface shares x86-64's architecture, and sets this bit in each number.</summary>
    private const int X32Bit = 0x4000_0000;

    private static readonly Instruction Pass = new(Return, Value: SECCOMP_RET_ALLOW);

    private static readonly Instruction Notify = new(Return, Value: SECCOMP_RET_USER_NOTIF);

    private static readonly ConcurrentDictionary<(FilterKind, ulong), nint> Programs = [];

    /// <summary>
    /// A second filter, which overrules the first and fails each call that opens or stats a file. A garbage collection
    /// on the filtered thread then cannot wait for the listener. Covering all the observed calls would take the kernel
    /// 50 microseconds longer to compile.
    /// </summary>
    public static void* Refusing { get; } = Keep(PickOpensAndStats(new(Return, Value: SECCOMP_RET_ERRNO | Libc.EPERM)));

    /// <summary>
    /// The address from which incr's own C library calls <c>rt_sigaction</c>; the self-test finds it. A new process
    /// resets its signals from there before it closes its copy of the listener, and so must not wait for that.
    /// </summary>
    public static ulong OwnSigaction { get; set; }

    private static uint Architecture => Libc.IsArm64 ? 0xC000_00B7 : 0xC000_003E;

    /// <summary>
    /// A 32-bit program has other numbers for its calls, and is only noticed: by its <c>execve</c>,
    /// <c>exit_group</c>, <c>fork</c>, <c>clone</c>, <c>vfork</c> or <c>clone3</c>.
    /// </summary>
    private static uint[] ForeignEnds => [11, Libc.IsArm64 ? 248u : 252u, 2, 120, 190, 435];

    /// <summary>
    /// The filter that sends the observed calls to the listener, as a <c>struct sock_fprog</c> that is never freed.
    /// </summary>
    public static void* Notifying(FilterKind kind) =>
        (void*)Programs.GetOrAdd((kind, OwnSigaction), _ => (nint)Keep(PickAll(kind)));

    public static bool IsForeign(uint architecture, int number) => architecture != Architecture || number >= X32Bit;

    private static Instruction[] PickOpensAndStats(Instruction verdict)
    {
        var looks = SystemCall.Here.Where(call => call.Value.IsOpenOrStat);
        return [new(Load, Value: NumberOffset), .. OnAny([.. looks.Select(call => (uint)call.Key)], verdict)];
    }

    private static Instruction[] PickAll(FilterKind kind)
    {
        var hasPasses = SystemCall
            .Here.Where(call => kind.WatchesInput || call.Value.Role != Role.ReadsInput)
            .Where(call => kind.SeesForks || call.Value.Role != Role.Forks)
            .ToLookup(call => call.Value.Passes is not []);
        Instruction[] foreign = [new(Load, Value: NumberOffset), .. OnAny(ForeignEnds, Notify)];
        return
        [
            new(Load, Value: ArchitectureOffset),
            new(JumpIfEqual, IfTrue: (byte)foreign.Length, Value: Architecture),
            .. foreign,
            .. PassIf([
                new(NumberOffset, (uint)SystemCall.Here.Single(call => call.Value.Role == Role.HandlesSignal).Key),
                new(PointerOffset, (uint)OwnSigaction),
                new(PointerOffset + sizeof(uint), (uint)(OwnSigaction >> 32)),
                new(OffsetOf(argument: 2), 0),
            ]),
            new(Load, Value: NumberOffset),
            new(JumpIfAtLeast, IfFalse: 1, Value: X32Bit),
            Notify,
            .. hasPasses[true]
                .SelectMany(call =>
                    On(
                        (uint)call.Key,
                        [.. call.Value.Passes.SelectMany(all => PassIf(Array.ConvertAll(all, TestOf))), Notify]
                    )
                ),
            .. OnAny([.. hasPasses[false].Select(call => (uint)call.Key)], Notify),
        ];
    }

    private static void* Keep(Instruction[] picking)
    {
        // The kernel tries a new filter on every call number to cache its verdicts, which takes 0.5 ms for each
        // command. A load of anything but the number or the architecture makes it give up at once.
        Instruction[] code = [new(Load, Value: PointerOffset), .. picking];
        var program = (nint*)NativeMemory.Alloc((nuint)((2 * sizeof(nint)) + (code.Length * sizeof(Instruction))));
        (program[0], program[1]) = (code.Length, (nint)(program + 2));
        code.CopyTo(new Span<Instruction>(program + 2, code.Length));
        return program;
    }

    private static Instruction[] On(uint number, Instruction[] block) =>
        [new(JumpIfEqual, IfFalse: (byte)block.Length, Value: number), .. block];

    /// <summary>Gives the verdict for these call numbers, and lets any other pass.</summary>
    private static Instruction[] OnAny(uint[] numbers, Instruction verdict) =>
        [
            .. numbers.Select(
                (number, i) => new Instruction(JumpIfEqual, IfTrue: (byte)(numbers.Length - i), Value: number)
            ),
            Pass,
            verdict,
        ];

    /// <summary>Lets a call pass if it meets all the conditions. The first that fails jumps past this block.</summary>
    private static Instruction[] PassIf(Test[] conditions) =>
        [.. conditions.SelectMany((each, i) => SkipUnless(each, (byte)((2 * (conditions.Length - i)) - 1))), Pass];

    private static Instruction[] SkipUnless(Test condition, byte skipped) =>
        [
            new(Load, Value: condition.Offset),
            condition.MustEqual
                ? new(JumpIfEqual, IfFalse: skipped, Value: condition.Value)
                : new(JumpIfEqual, IfTrue: skipped, Value: condition.Value),
        ];

    private static uint OffsetOf(int argument) => ArgumentsOffset + (uint)(argument * sizeof(ulong));

    private static Test TestOf(Condition condition) =>
        new(OffsetOf(condition.Argument), condition.Value, condition.MustEqual);

    /// <summary>A test of 32 bits of <c>struct seccomp_data</c>.</summary>
    private readonly record struct Test(uint Offset, uint Value, bool MustEqual = true);

    /// <summary><c>struct sock_filter</c>. IfTrue and IfFalse are how many instructions a jump skips.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Instruction(ushort Code, byte IfTrue = 0, byte IfFalse = 0, uint Value = 0);
}

/// <param name="WatchesInput">Whether reads of descriptor 0 are observed too.</param>
/// <param name="SeesForks">Whether each new process and thread is.</param>
internal readonly record struct FilterKind(bool WatchesInput, bool SeesForks);
