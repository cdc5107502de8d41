namespace Incr.Build;

/// <summary>What a script prints. Each runs once in a build, however often the world is forgotten.</summary>
internal sealed class ProbeSense(World world, Func<Shell, string, (Exit Exit, CommandOutput Output)> run)
    : Sense((byte)SenseTag.Probe)
{
    private readonly Dictionary<string, (Exit Exit, CommandOutput Output)> results = [];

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
            var parts = name.Split('\0', 2);
            results[name] = result = run(new Shell(parts[0]), parts[1]);

            // Probes are known to write files, such as a header with the version.
            world.Forget();
        }

        return result;
    }
}
