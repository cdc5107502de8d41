namespace Incr.Actions.Building;

/// <summary>
/// One kind of rule file, as the build sees it. A front end gives the call for the goals. The tasks beneath that call
/// describe each target as a <see cref="BuildAction"/> with a <see cref="Policy"/>, and hand it to the
/// <see cref="Executor"/>. Only the abstract members have to be written.
/// </summary>
public abstract class FrontEnd : IStepDescriber
{
    /// <summary>Runs the commands, such as <c>$(shell)</c>, whose output the rules need while they are read.</summary>
    public abstract ProbeSense Probes { get; }

    public virtual JobOrder Order => JobOrder.CriticalPath;

    /// <summary>Whether the goals may be reduced again when a file was read before it was made.</summary>
    public virtual bool AllowsSecondPass => true;

    /// <summary>Whether the current reduction must be given up, and begun again with no earlier calls.</summary>
    public virtual bool MustStartOver => false;

    /// <summary>The root call of a build. Its key must cover every option that changes what the goals mean.</summary>
    /// <param name="goals">The goals as typed; none for the default goal.</param>
    public abstract Call RootFor(IReadOnlyList<string> goals);

    /// <summary>
    /// For <c>--clean</c>: the ledger's entries for the goals and all they need, or for every target.
    /// </summary>
    public abstract IEnumerable<LedgerEntry> OutputsOf(IReadOnlyList<string> goals);

    /// <summary>Puts the rule file's own settings into the <see cref="BuildState"/>, and builds nothing.</summary>
    /// <returns>False after an error.</returns>
    public virtual bool ReadSettings() => true;

    /// <summary>Whether to build the goals one by one, since a phony command may undo what the next needs.</summary>
    public virtual bool MustBuildInTurn(IReadOnlyList<string> goals, CallGraph graph) => false;

    /// <summary>Is called in place of any reduction if the witness holds, with the value that the root had.</summary>
    public virtual void Repeat(Value root) { }

    /// <summary>Drops whatever an earlier reduction has planned.</summary>
    public virtual void BeginReduction(CallGraph graph) { }

    /// <summary>Is called when no more commands will run, whether or not the goals have their value.</summary>
    public virtual void EndReduction() { }

    /// <summary>Removes the cause of <see cref="MustStartOver"/>.</summary>
    public virtual void PrepareToStartOver() { }

    /// <returns>True if only an observed edge closes the cycle, and starting over will leave that edge out.</returns>
    public virtual bool TryBreakCycle(IReadOnlyList<Step> cycle) => false;

    /// <summary>Is called before each round of a watch, to forget what holds for one build only.</summary>
    public virtual void StartRound(LiveOverlay overlay) => Probes.StartRound();

    /// <summary>Is called at the end of a plain build, however that went.</summary>
    public virtual void EndBuild() { }

    public virtual IReadOnlyList<Note> NotesFor(Step step) => [];

    public virtual BuildException DescribeCycle(IReadOnlyList<Step> cycle) => new("dependency cycle");
}
