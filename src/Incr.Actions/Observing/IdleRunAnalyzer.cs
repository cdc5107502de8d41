namespace Incr.Actions.Observing;

/// <summary>Why a run was not idle.</summary>
public enum IdleObstacle
{
    None,

    /// <summary>An inner build would have something to run.</summary>
    InnerBuild,

    /// <summary>A file has changed, through this run or beside it. The next run may well be idle.</summary>
    Change,

    /// <summary>It did something that no fact can stand for, as asking the clock or installing is.</summary>
    Untrackable,
}

/// <summary>What <see cref="IdleRunAnalyzer"/> has found.</summary>
/// <param name="Facts">
/// While these hold, another run would print the same and leave nothing. Null after an obstacle.
/// </param>
public readonly record struct Idleness(IdleObstacle Obstacle, List<Fact>? Facts = null)
{
    /// <summary>The facts of the run's own commands, without those of its inner builds.</summary>
    public List<Fact>? OwnFacts { get; init; }
}

/// <summary>
/// Tells whether a run was idle: it ran only programs that always do the same with the same files, and left every file
/// as it found it. Nobody can then tell a second run from a copy of its output.
/// </summary>
public sealed partial class IdleRunAnalyzer(Senses senses, InnerBuildFacts innerFacts)
{
    private const int LargestScript = 1 << 20;

    private const ProgramTraits Unpredictable =
        ProgramTraits.UsesClock
        | ProgramTraits.Waits
        | ProgramTraits.PrintsEnvironment
        | ProgramTraits.Acts
        | ProgramTraits.NeverIdle;

    private readonly IDisk disk = senses.Disk;

    [GeneratedRegex(@"\b[A-Z][A-Z0-9_]*\b")]
    private static partial Regex VariableName { get; }

    /// <summary>The usual ways to name a scratch file, which give another name each time.</summary>
    [GeneratedRegex(@"\$\$|\$!|\$\{?(PPID|BASHPID)\b|\bmktemp\b")]
    private static partial Regex FreshName { get; }

    /// <summary>Call it on the graph's thread, before any other command starts.</summary>
    /// <param name="log">Null if the run started no process.</param>
    /// <param name="commands">The words of each program that incr started.</param>
    /// <param name="printed">What those programs printed.</param>
    /// <param name="builds">The inner builds that the run started.</param>
    public Idleness Analyze(
        AccessLog? log,
        IReadOnlyList<IReadOnlyList<string>> commands,
        string printed,
        IReadOnlyList<InnerBuildResult> builds
    )
    {
        var facts = new List<Fact> { Observe(senses.Surroundings.All) };
        HashSet<string> scratch = [];
        if (log is not null)
        {
            var text = string.Join('\n', commands.Select(command => string.Join(' ', command)));
            var files = string.Join('\n', ScriptsOf(log));
            var scripts = $"{text}\n{files}";
            var traits = log.Programs.Traits | KnownPrograms.TraitsOfScript(scripts, mayBePerl: false);
            var mayShowName = FreshName.IsMatch(scripts) && !IsLiteral(printed, text);
            var mayShowSecret = printed != "" && log.PathUses.Any(use => use.IsPrivateRead(disk));
            if (mayShowName || mayShowSecret || traits.Has(Unpredictable) || !IsAllSeen(log, builds))
                return new(IdleObstacle.Untrackable);

            // make's flags are in a recipe's key only if its own text names them.
            if (ShellSyntax.VariablesIn(files).Any(VariableRoles.IsSetByMake))
                return new(IdleObstacle.Untrackable);

            var paths = new IdlePaths(log, traits, senses);
            if (paths.AddFacts(facts) is not IdleObstacle.None and var obstacle)
                return new(obstacle);
            var words = VariableName.Matches(scripts).Select(match => match.Value);
            var named = words.Union(log.Programs.Words).Where(VariableRoles.IsOfSession);
            var tools = commands.Select(command => command[0]).Where(name => !name.Contains('/'));
            facts.AddRange(named.Select(name => Observe(senses.Variables[name])));
            facts.AddRange(tools.Select(name => Observe(senses.Tools.For(log.Action, name))));
            scratch = paths.Scratch;
        }

        if (builds.Any(build => build.WhenIdle is null || build.Root != disk.Root))
            return new(IdleObstacle.InnerBuild);
        facts.RemoveAll(IsOfScratch);
        var ofBuilds = builds.SelectMany(innerFacts.Of).Where(fact => !IsOfScratch(fact));
        return new(IdleObstacle.None, [.. facts, .. ofBuilds]) { OwnFacts = facts };

        bool IsOfScratch(Fact fact) =>
            fact.Subject.Sense == senses.Transient && Paths.IsAtOrBeneathAny(fact.Name, scratch);
    }

    /// <summary>Whether each word of the output stands in the command, as a flag does that a probe has tried.</summary>
    private static bool IsLiteral(string printed, string text) =>
        printed.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries).All(text.Contains);

    /// <summary>
    /// Whether the run dealt only with files, through known programs and builds that were handed over.
    /// </summary>
    private static bool IsAllSeen(AccessLog log, IReadOnlyList<InnerBuildResult> builds) =>
        log.Gap is null
        && log.ExternalEffects
            is { HasDrawnRandom: false, KernelFile: null, HasAskedKernel: false, RefusedProgram: null }
        && log.ExternalEffects.EffectOf(ProgramTraits.None) is null
        && log.Programs.Runs.Count(run => !run.Traits.Has(ProgramTraits.Pure | ProgramTraits.Reports))
            == builds.Count(build => build.WasHandedOver);

    private Fact Observe(Subject subject) => senses.World.Observe(subject);

    private IEnumerable<string> ScriptsOf(AccessLog log) =>
        log
            .PathUses.Where(use =>
                use.Has(UseTraits.Code) && !Paths.IsOfDistribution(use.Real) && !disk.IsObjectFile(use.Real)
            )
            .Union(log.Programs.Runs.Where(run => run.IsScript).Select(run => run.File))
            .Select(use => ByteText.Decode(FileErrors.OrDefault(() => disk.ReadAll(use.Real, LargestScript))));
}
