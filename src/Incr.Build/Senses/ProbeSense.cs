namespace Incr.Build;

/// <summary>When a probe ran, by the file system's clock.</summary>
/// <param name="Start">No file that it wrote has an earlier time.</param>
/// <param name="End">None has a later one.</param>
/// <param name="Epoch">The world's first after it. What was read in an earlier one may have been written since.</param>
internal readonly record struct ProbeRun(long Start, long End, int Epoch);

/// <summary>What a script prints. Each runs once in a build, however often the world is forgotten.</summary>
internal sealed class ProbeSense(
    World world,
    IFileClock clock,
    Func<Shell, string, (Exit Exit, CommandOutput Output)> run
) : Sense((byte)SenseTag.Probe)
{
    private readonly Dictionary<string, (Exit Exit, CommandOutput Output)> results = [];

    /// <summary>Those of this build, in order.</summary>
    public List<ProbeRun> Runs { get; } = [];

    public override bool IsCostly => true;

    public override bool MayWrite => true;

    public (Exit Exit, CommandOutput Output) Ask(Step step, string shell, string script)
    {
        var name = $"{shell}\0{script}";
        step.Observe(this[name]);
        return ResultOf(name);
    }

    /// <summary>For a new build in the same process.</summary>
    /// <returns>Those that had run, in order.</returns>
    public List<Subject> Forget()
    {
        var ran = results.Keys.Select(name => this[name]).ToList();
        results.Clear();
        Runs.Clear();
        return ran;
    }

    public override Reading Read(string name, Reading last) =>
        new(
            ResultOf(name) is ({ IsSuccess: true }, var output)
                ? Digest.Of(output.TextOf(isError: false))
                : Digest.Unique()
        );

    private (Exit Exit, CommandOutput Output) ResultOf(string name)
    {
        if (!results.TryGetValue(name, out var result))
        {
            var (parts, start) = (name.Split('\0', 2), clock.Floor);
            results[name] = result = run(new Shell(parts[0]), parts[1]);

            // Probes are known to write files, such as a header with the version.
            world.Invalidate();
            Runs.Add(new ProbeRun(start, clock.Now, world.Epoch));
        }

        return result;
    }
}
