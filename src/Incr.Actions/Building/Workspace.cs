namespace Incr.Actions.Building;

/// <summary>
/// Wires together the store, the senses, the ledger and the output cache of one project. A front end or a command takes
/// from it the parts that it needs. No class outside <c>Building/</c> in this project takes a workspace.
/// </summary>
public sealed class Workspace
{
    public Workspace(BuildHost host, BuildOptions options)
    {
        var disk = (Host = host).Disk;
        var programs = new ProgramFinder(disk, host.Environment.GetValueOrDefault("PATH"));
        Locks = new OutputLocks(host);
        Launcher = new Launcher(host, programs, Locks);
        Ledger = new Ledger(host.Store.Outputs, disk);
        Senses = new Senses(host, Ledger, PendingWrites, programs, Launcher);
        Build = new BuildState(host, options, Senses.World);

        Codec = new ExprCodec(Senses.World, new TaskRegistry()) { Redactor = host.Secrets };
        Reductions = new SingleCache(host.Store.Reductions, host.Store.Keys, Codec);
        Records = new RunRecords(Reductions, Codec, Ledger, disk);
        Witnesses = new Witnesses(new UltimateCache(host.Store, Codec), Reductions, Senses);
        ObservedInputs = new ObservedInputs(Senses, Build, Records);

        var backups = new BackupStore(disk, Senses.Hasher);
        OutputGuard = new OutputGuard(Senses, Ledger, backups, Diagnostics);
        SideFiles = new SideFiles(Senses, Ledger, OutputGuard);
        SharedFiles = new SharedSideFiles(Senses, Ledger, OutputGuard, Records);
        RunOutputs = new(Senses, Ledger, OutputGuard, SideFiles, Records, backups, PendingWrites, Diagnostics);

        var restoreCheck = new RestoreCheck(Senses, Ledger, OutputGuard, SideFiles, ObservedInputs);
        Cache = new OutputCache(Build, restoreCheck, OutputGuard);
    }

    public BuildHost Host { get; }

    public BuildState Build { get; }

    public Diagnostics Diagnostics => Build.Diagnostics;

    public Senses Senses { get; }

    public Launcher Launcher { get; }

    public Ledger Ledger { get; }

    public OutputLocks Locks { get; }

    public PendingWrites PendingWrites { get; } = new();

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

    /// <summary>Rewrites overgrown logs without the records of outputs that are gone. Call it last.</summary>
    public void CompactLogs(bool isForced)
    {
        Reductions.Compact(Ledger.LatestKeys, isForced);
        Ledger.Compact(isForced);
        Senses.NameIndex.Save();
        Cache.Counter.Compact();
    }

    /// <summary>
    /// Compacts and commits the store, and opens it again. In a watch, logs that only grew would take ever more memory,
    /// and ever longer for another build to read.
    /// </summary>
    public void Commit()
    {
        CompactLogs(isForced: true);
        Host.Store.Commit();
        Ledger.Reopen();
        Reductions.Reopen();
        Cache.Counter.Reopen();
    }
}
