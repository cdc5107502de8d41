namespace Incr.Makefile.Hosting;

/// <summary>How many jobs may run: by <c>-j</c>, or by the jobserver of a build above.</summary>
internal sealed class JobLimit : IDisposable
{
    private readonly IRunner runner;
    private readonly MakeConsole console;
    private readonly bool isTyped;
    private string? jobs;
    private bool isClient;

    public JobLimit(Arguments inherited, Arguments typed, IRunner runner, MakeConsole console)
    {
        (this.runner, this.console, isTyped) = (runner, console, typed.Has(Flags.Jobs));
        jobs = typed.Last(Flags.Jobs) ?? inherited.Last(Flags.Jobs);
        var addresses = (typed.Has(Flags.Jobserver) ? typed : inherited).All(Flags.Jobserver).ToList();
        if (addresses is [])
            return;
        Slots = Jobserver.Join(addresses, runner);
        isClient = Slots is not null;
        if (isTyped)
        {
            Leave("submake");
        }
        else if (!isClient)
        {
            if (addresses.Select(IJobSlots.FifoAt).LastOrDefault(each => each is not null) is { } path)
                console.Warn($"cannot open jobserver {path}: {Inclusion.NoSuchFile}");
            console.Warn("warning: jobserver unavailable: using -j1.  Add '+' to parent make rule.");
            jobs = "1";
        }
    }

    public IJobSlots? Slots { get; private set; }

    /// <summary>Gives the number of jobs that this build allows itself, once the Makefile is read.</summary>
    /// <param name="flags">The flags in force. They get what inner builds need to share the limit.</param>
    /// <param name="ownJobs">The value that the Makefile itself has given for <c>-j</c>.</param>
    public int Apply(Arguments flags, string? ownJobs)
    {
        if (ownJobs is not null && !isTyped && ownJobs != jobs)
        {
            jobs = ownJobs;
            if (isClient)
                Leave("makefile");
        }

        var count = Count();
        if (count is > 1 and < int.MaxValue)
            Slots ??= runner.OfferSlots(count, isNamed: IsNamed(flags.Last(Flags.JobserverStyle)));
        flags.Remove(Flags.Jobs);
        flags.Remove(Flags.Jobserver);
        if (jobs is not null)
            flags.Add(Flags.Jobs, jobs);
        if (Slots is not null)
            flags.Add(Flags.Jobserver, Slots.Address);
        return isClient ? int.MaxValue : count;
    }

    public void Dispose() => Slots?.Dispose();

    private static bool IsNamed(string? style) =>
        style is null or "pipe" or "fifo"
            ? style != "pipe"
            : throw new MakefileException($"unknown jobserver auth style '{style}'", remedy: "use pipe or fifo");

    private int Count() =>
        jobs is null ? 1
        : jobs == "" ? int.MaxValue
        : int.TryParse(jobs, CultureInfo.InvariantCulture, out var count) && count > 0 ? count
        : throw new MakefileException("the '-j' option requires a positive integer argument");

    private void Leave(string culprit)
    {
        console.Warn($"warning: -j{(jobs == "" ? "0" : jobs)} forced in {culprit}: resetting jobserver mode.");
        Slots?.Dispose();
        (Slots, isClient) = (null, false);
    }
}
