namespace Incr.Actions.Building;

/// <summary>
/// Wires together the store, the senses, the ledger and the output cache of one project. A front end or a command takes
/// from it the parts that it needs. No class outside <c>Building/</c> in this project takes a workspace.
/// </summary>
public sealed class Workspace
{
    /// <param name="outer">The state of an outer build in this process that has the same store; or null.</param>
    public Workspace(BuildHost host, BuildOptions options, ProjectState? outer = null)
    {
        var disk = (Host = host).Disk;
        (Project, SharesOuterStore) = (outer ?? new(host), outer is not null);
        var programs = new ProgramFinder(disk, host.Environment.GetValueOrDefault("PATH"));
        Locks = new OutputLocks(host);
        Launcher = new Launcher(host, programs, Locks);
        InnerBuilds = new InnerBuildStarter(host, programs, Locks);
        Senses = new Senses(host, Project.Readings, Ledger, PendingWrites, programs, Launcher);
        Build = new BuildState(host, options, Senses.World);

        Codec = new ExprCodec(Senses.World, new TaskRegistry()) { Redactor = host.Secrets };
        Reductions = new SingleCache(Project.Reductions, Codec, SharesOuterStore);
        Records = new RunRecords(Reductions, Codec, Ledger, disk);
        Witnesses = new Witnesses(new UltimateCache(host.Store, Codec), Reductions, Senses);
        ObservedInputs = new ObservedInputs(Senses, Build, Records);

        var backups = new BackupStore(disk, Senses.Hasher);
        OutputGuard = new OutputGuard(Senses, Ledger, backups, Diagnostics);
        SideFiles = new SideFiles(Senses, Ledger, OutputGuard);
        SharedFiles = new SharedSideFiles(Senses, Ledger, OutputGuard, Records);
        RunOutputs = new(Senses, Ledger, OutputGuard, SideFiles, Records, backups, PendingWrites, Diagnostics);

        var restoreCheck = new RestoreCheck(Senses, Ledger, OutputGuard, SideFiles, ObservedInputs);
        Cache = new OutputCache(Build, Project.Cache, Project.Readings, restoreCheck, OutputGuard);
    }

    public BuildHost Host { get; }

    public ProjectState Project { get; }

    /// <summary>Whether the store is an outer build's, which will compact and commit it.</summary>
    public bool SharesOuterStore { get; }

    public BuildState Build { get; }

    public Diagnostics Diagnostics => Build.Diagnostics;

    public Senses Senses { get; }

    public Launcher Launcher { get; }

    public InnerBuildStarter InnerBuilds { get; }

    public Ledger Ledger => Project.Ledger;

    public OutputLocks Locks { get; }

    public PendingWrites PendingWrites => Project.PendingWrites;

    public ExprCodec Codec { get; }

    public SingleCache Reductions { get; }

    public RunRecords Records { get; }

    public Witnesses Witnesses { get; }

    public ObservedInputs ObservedInputs { get; }

    public OutputGuard OutputGuard { get; }

    public OutputCache Cache { get; }

    public WorkerPool Workers { get; } = new();

    public RunOutputs RunOutputs { get; }

    internal SideFiles SideFiles { get; }

    internal SharedSideFiles SharedFiles { get; }

    /// <summary>Gets the stamps of files from the records, for a build that has no witness to give it any.</summary>
    public void LoadStamps()
    {
        if (SharesOuterStore)
            Project.LoadDigests();
        else
            Reductions.Load();
    }

    /// <summary>Rewrites overgrown logs without the records of outputs that are gone. Call it last.</summary>
    public void CompactLogs(bool isForced)
    {
        Reductions.Compact(Ledger.LatestKeys, isForced);
        Ledger.Compact(isForced);
        Project.Readings.Mentions.Save();
        Project.Cache.ProjectCounter.Compact();
    }

    /// <summary>
    /// Leaves the store as the end of a plain build does, and opens it again for a watch's next round.
    /// </summary>
    public void Commit()
    {
        CompactLogs(isForced: Host.Store.IsLost);
        Host.Store.Commit();
        Ledger.Reopen();
        Reductions.Log.Reopen();
        Project.Cache.ProjectCounter.Reopen();
    }
}
