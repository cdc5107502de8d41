namespace Incr.Makefile.Updating;

/// <summary>Runs the lines of one recipe, and echoes them and reports their errors as make does.</summary>
internal sealed class RecipeRunner : IRecipeRunner
{
    private const int Interrupt = 2;

    private static readonly string[] Signals = (
        "|Hangup|Interrupt|Quit|Illegal instruction|Trace/breakpoint trap|Aborted|Bus error|Floating point exception"
        + "|Killed|User defined signal 1|Segmentation fault|User defined signal 2|Broken pipe|Alarm clock|Terminated"
    ).Split('|');

    private readonly MakePass pass;
    private readonly TargetNode node;
    private readonly DryRunMode dryRun;
    private readonly (TargetNode Node, FileStatus Before)[] targets;
    private readonly (RecipeLine Line, string[] Words)[] commands;
    private readonly IJobSlots? slots;
    private readonly RecipeOutput output;
    private readonly List<InnerBuildResult> innerBuilds = [];
    private (RecipeLine Line, Exit Exit)? fault;
    private bool saysWorkIsDue;

    /// <summary>Takes all the targets that the recipe makes, and the one among them that was asked for.</summary>
    public RecipeRunner(
        MakePass pass,
        TargetNode[] targets,
        TargetNode node,
        List<RecipeLine> lines,
        RecipeExpander recipe,
        bool isRepeated
    )
    {
        (this.pass, this.node, dryRun, slots) = (pass, node, pass.DryRun, pass.Build.State.Options.Slots);
        this.targets = Array.ConvertAll(targets, target => (target, pass.FileSystem.Peek(target.Path)));
        commands = [.. lines.Select(line => (line, Runs(line) ? recipe.ArgumentsFor(line) : []))];
        var unit = pass.Makefile.Flags.GetSyncUnit(pass.Build.State.Options.Jobs);
        var isKept = pass.ContentCheck is not null && FileTypes.IsObject(node.Name);
        output = new RecipeOutput(pass.Console, pass.Options, unit, isKept) { Transcript = isRepeated ? new() : null };
        if (lines.Exists(line => dryRun != DryRunMode.Touch || Runs(line)))
            node.NoteWork();
    }

    public required IEnumerable<TargetNode> Prerequisites { get; init; }

    public bool StartsBuild => Array.Exists(commands, command => command.Line.Is(LinePrefixes.Builds));

    public (IEnumerable<string> Made, IEnumerable<string> Needed) Files =>
        (
            from target in targets
            where !target.Node.Is(TargetTraits.Phony)
            select target.Node.Member?.Archive ?? target.Node.Path,
            Prerequisites.Select(each => each.Path)
        );

    public IEnumerable<string> MayAmend =>
        StartsBuild || pass.ContentCheck is null ? [] : FilesBeneath.Select(pass.FileSystem.Canonical);

    /// <summary>The files that the target needs, also through phony targets and files without a recipe.</summary>
    private IEnumerable<string> FilesBeneath =>
        from other in Traversal.Reachable(Prerequisites, NeededThrough)
        where !other.Is(TargetTraits.Phony)
        select other.Path;

    public CommandOutput? Captured => output.Captured;

    public IReadOnlyList<InnerBuildResult> InnerBuilds => innerBuilds;

    public RecipeOutput Output => output;

    /// <summary>Is called once the recipe is sure to run, and will not be restored.</summary>
    public Action? BeforeRunning { get; init; }

    public bool IsOptional { get; init; }

    /// <summary>A hint to print after the recipe's error.</summary>
    public string? Remedy { get; init; }

    public bool HasFailed { get; private set; }

    /// <summary>Whether the run leaves a record, by which the next build judges the target.</summary>
    public bool IsRecorded { get; set; }

    /// <summary>
    /// Under <c>--why</c>: whether an inner build has named something, or ran where that is not known.
    /// </summary>
    public bool MayHaveWorkBeneath => innerBuilds is [] || innerBuilds.Exists(build => build.HasWorkDue);

    public bool HasIgnoredFailure { get; private set; }

    public bool NeedsJob => Array.Exists(commands, command => command.Words is not []);

    /// <summary>Carries out, on this thread, a recipe that starts no program.</summary>
    public void PerformHere() =>
        Conclude(Run(launcher: null) is null ? RecipeOutcome.Ran : RecipeOutcome.Failed, new CommandOutput());

    public void NoteInnerBuild(InnerBuildResult result)
    {
        lock (innerBuilds)
            innerBuilds.Add(result);
        output.Transcript?.Add(result.WhenIdle ?? []);
    }

    public CommandFault? Run(ILineLauncher? launcher)
    {
        BeforeRunning?.Invoke();
        CommandFault? ignored = null;
        var isOnlyByFlag = false;
        foreach (var (line, words) in commands)
        {
            if (dryRun == DryRunMode.Ask && !Runs(line))
                return Stop(line, new Exit(1), isAnswer: true);
            if (IsEchoed(line))
                output.Say(isError: false, line.Text);
            var exit = words is [] ? default : Run(launcher!, line, words);
            if (launcher?.IsStopped == true)
                return Stop(line, exit.Signal == 0 ? new Exit(0, Interrupt) : exit);
            if (!exit.IsSuccess)
            {
                if (!line.Is(LinePrefixes.MayFail) && !pass.Makefile.Flags.Has(Flags.IgnoreErrors))
                    return Stop(line, exit, isAnswer: dryRun == DryRunMode.Ask && exit.Code == 1);
                if (!pass.IsSilent)
                    output.Say(isError: true, $"{pass.Console.Prefix}: {Describe(line, exit)} (ignored)");
                HasIgnoredFailure = true;
                (ignored, isOnlyByFlag) = (FaultOf(line, exit), isOnlyByFlag || !line.Is(LinePrefixes.MayFail));
            }

            output.EndLine();
        }

        // An ignored failure is returned, so that no record says the target is what its recipe makes.
        return ignored is not null && (isOnlyByFlag || Array.Exists(targets, IsAsBefore))
            ? ignored with { IsIgnored = true }
            : null;
    }

    public void Conclude(RecipeOutcome ending, CommandOutput printed)
    {
        HasFailed = ending is RecipeOutcome.Failed or RecipeOutcome.Interrupted;
        if (ending == RecipeOutcome.Restored)
        {
            output.Replay(
                printed,
                string.Join('\n', commands.Select(command => command.Line.Text)),
                $"incr: restored '{node}'",
                pass.IsSilent
            );
        }

        if (ending == RecipeOutcome.Interrupted)
            RemoveHalfMade();
        var isError = !saysWorkIsDue && !IsOptional && (ending == RecipeOutcome.Failed || pass.Build.IsInterrupted);
        if (isError && fault is var (line, exit))
        {
            pass.Failures.WarnOfMissingMakefile(node);
            output.Say(isError: true, $"{pass.Console.Prefix}: *** {Describe(line, exit)}{pass.Shuffle.Note}");
            if (Remedy is not null && ending == RecipeOutcome.Failed)
                output.Say(isError: true, $"incr: {Remedy}");
        }

        output.Flush();
        pass.IsWorkDue |= saysWorkIsDue;
        if (ending != RecipeOutcome.Failed)
            return;
        if (!saysWorkIsDue && (fault?.Exit.Signal > 0 || pass.Graph.HasTarget(".DELETE_ON_ERROR")))
            RemoveHalfMade();
        if (saysWorkIsDue)
            pass.Build.Stop();
        else if (!IsOptional)
            pass.Failures.NoteFailure();
    }

    private static IEnumerable<TargetNode> NeededThrough(TargetNode other) =>
        other.HasRecipe && !other.Is(TargetTraits.Phony) ? [] : other.Edges.Select(edge => edge.Node);

    /// <summary>
    /// <c>--why</c> runs a line only to hear from its inner build. Linux puts a '+' before its last link, for the
    /// jobserver.
    /// </summary>
    private bool Runs(RecipeLine line) =>
        dryRun == DryRunMode.None || (line.Is(LinePrefixes.Recursive) && (!pass.Options.Explains || NamesIncr(line)));

    private bool NamesIncr(RecipeLine line) => line.Is(LinePrefixes.Builds) || line.Text.Contains(pass.Options.Program);

    private bool IsEchoed(RecipeLine line) =>
        dryRun switch
        {
            DryRunMode.Print => !pass.Options.Explains,
            DryRunMode.Touch when !Runs(line) => false,
            _ => !line.Is(LinePrefixes.Silent) || pass.DebugTopics.HasFlag(DebugTopics.Lines),
        };

    private Exit Run(ILineLauncher launcher, RecipeLine line, string[] words)
    {
        try
        {
            return output.RunLine(line, words, launcher, line.Is(LinePrefixes.Recursive) ? slots : null);
        }
        catch (IOException error)
        {
            var complaint = $"{pass.Console.Prefix}: {words[0]}: {SystemError.CauseOf(error)}";
            output.Say(isError: true, complaint);
            Captured?.Append(isError: true, ByteText.Encode(complaint + "\n"));
            return new Exit(Launcher.CannotStart);
        }
    }

    private CommandFault Stop(RecipeLine line, Exit exit, bool isAnswer = false)
    {
        (fault, saysWorkIsDue) = ((line, exit), isAnswer);
        return FaultOf(line, exit);
    }

    private static CommandFault FaultOf(RecipeLine line, Exit exit) => new(line.ToScript(), $"{exit}");

    private bool IsAsBefore((TargetNode Node, FileStatus Before) target) =>
        target.Before.Kind == FileKind.File && pass.FileSystem.Peek(target.Node.Path) == target.Before;

    private string Describe(RecipeLine line, Exit exit) => $"[{MakeConsole.At(line.Place)}: {node}] {NameOf(exit)}";

    private static string NameOf(Exit exit) =>
        exit.Signal == 0 ? $"Error {exit.Code}" : Signals.ElementAtOrDefault(exit.Signal) ?? $"Signal {exit.Signal}";

    private void RemoveHalfMade()
    {
        const TargetTraits Spared = TargetTraits.Precious | TargetTraits.Phony;
        foreach (var (target, before) in targets.Where(each => !each.Node.Is(Spared)))
        {
            if (pass.FileSystem.Peek(target.Path) is not { Kind: FileKind.File } now || now.Modified == before.Modified)
                continue;
            pass.Console.Warn($"*** {(target == node ? "" : $"[{node}] ")}Deleting file '{target}'");
            pass.TargetFiles.Remove(target);
        }
    }
}
