namespace Incr.Actions.Observing;

/// <summary>
/// Decides a run's <see cref="RunKind"/> from what it was seen to do. Whatever is not known to be harmless counts
/// against it.
/// </summary>
public sealed class RunClassifier(BuildAction action, AccessLog accessLog, Observation seen, IDisk disk)
{
    /// <summary>A larger file that an interpreter reads is its data.</summary>
    private const int LargestScript = 1 << 20;

    private readonly ProgramList programs = accessLog.Programs;

    /// <summary>The real paths of the outputs, which may be spelled through a link that leaves the project.</summary>
    private readonly string[] targets =
    [
        .. action.Outputs.Select(path => Paths.Join(disk.Resolve(Paths.FolderOf(path)).Real, Paths.NameOf(path))),
    ];

    /// <summary>Whether the same inputs may give another result because of the clock or of random numbers.</summary>
    public bool UsesClock =>
        programs.Traits.Has(ProgramTraits.UsesClock)
        || accessLog.ExternalEffects.HasDrawnRandom
        || seen.Code.Exists(code => TraitsOfScript(code).Has(ProgramTraits.UsesClock));

    /// <param name="accessLog">Null if the run was not observed.</param>
    /// <param name="last">The kind of the action's run before, if it has had one.</param>
    /// <returns>Null for a phony action, which leaves no record.</returns>
    public static Classification? Of(
        FinishedRun run,
        AccessLog? accessLog,
        Classification? last,
        IDisk disk,
        Func<string?> findTime
    ) =>
        run.Action.Kind == ActionKind.Phony ? null
        : run.RefusedProgram is not null ? new(RunKind.Unknown, "it was stopped for want of privileges")
        : accessLog is null ? OfUnobserved(run.Action, disk)
        // A remote run is not observed. It was sent only because the last run here did no harm.
        : run.RemoteUse == RemoteUse.Predicted && last is not null ? last
        : new RunClassifier(run.Action, accessLog, run.Observation!, disk).Classify(findTime);

    /// <summary>Classifies a run that was not fully observed. Only a plain compile is known to be safe.</summary>
    private static Classification OfUnobserved(BuildAction action, IDisk disk)
    {
        var named = action.Recipe.Programs.Select(KnownPrograms.TraitsOf).ToList();
        var isCompile =
            named.Exists(traits => traits.Has(ProgramTraits.Toolchain))
            && named.TrueForAll(traits => traits.Has(ProgramTraits.Pure))
            && action.Outputs.Any(disk.IsObjectFile);
        // The author's word makes it a function, except that assumed purity ends at privileges or an inner incr.
        var isVouchedFor = action.Policy.AssumesPurity ? !action.CannotBeObserved : action.IsDeclaredPure;
        var kind = isCompile || isVouchedFor ? RunKind.Unknown : RunKind.Acting;
        return new(kind, "it was not observed") { IsCompile = isCompile };
    }

    /// <param name="findTime">
    /// Tells which source names <c>__TIME__</c> or its like, as a clause; null if none does.
    /// </param>
    public Classification Classify(Func<string?> findTime)
    {
        if (seen.Gap is not null)
            return OfUnobserved(action, disk) with { Reason = $"it {seen.Gap}" };

        var isCompile = IsCompile();
        if (action.IsDeclaredPure)
            return Classification.DeclaredPure(isCompile);
        if (programs.Traits.Has(ProgramTraits.Autotools) && !action.Policy.AssumesPurity)
            return new(RunKind.Acting, "it runs the autotools") { IsQuiet = true };

        if (FindEffect(isCompile) is { } effect)
            return new(RunKind.Acting, effect) { IsCompile = isCompile };
        if (WhyUnknown(isCompile) is { } doubt)
            return new(RunKind.Unknown, doubt) { IsCompile = isCompile };
        if (programs.Traits.Has(ProgramTraits.Toolchain) && findTime() is { } mention)
            return new(RunKind.Unknown, mention) { IsCompile = isCompile, UsesClock = true };
        return seen.RunsBuild ? Classification.OfKnownProgramsAndBuilds with { IsCompile = isCompile }
            : isCompile ? Classification.Compile
            : Classification.OfKnownPrograms;
    }

    private IEnumerable<PathUse> TargetUses => targets.Select(accessLog.At).OfType<PathUse>();

    private bool AreBuildsHandedOver =>
        programs.Runs.Count(program => program.Traits.Has(ProgramTraits.Builds))
        == action.Recipe.Runner?.InnerBuilds.Count(build => build.WasHandedOver);

    /// <summary>The run's targets, whether or not it wrote them, and the other files that it changed.</summary>
    private IEnumerable<PathUse> Products =>
        TargetUses.Union(seen.Changes).Where(use => use.Before.Kind != FileKind.Folder && !IsFolder(use));

    private bool IsFolder(PathUse use) => disk.Stat(use.Real, followLink: false).Kind == FileKind.Folder;

    private ProgramRun? FirstWith(ProgramTraits trait) => programs.Find(program => program.Traits.Has(trait));

    private bool IsCompile() =>
        TargetUses.Any(use => use.Has(UseTraits.WrittenByToolchain))
        || (
            accessLog.PathUses.Any(use => use.Has(UseTraits.WrittenByToolchain))
            && (programs.Traits.Has(ProgramTraits.ToolchainScript) || targets.Any(disk.IsObjectFile))
        );

    private string? FindEffect(bool isCompile) =>
        accessLog.ExternalEffects.EffectOf(programs.Traits)
        ?? Describe(programs.Find(program => targets.Contains(program.File.Real)), "it runs its own target")
        ?? Describe(seen.Changes.Find(use => IsOutside(use, isCompile)), "it changes '{0}', outside the project")
        ?? Describe(seen.RunsBuild ? null : Products.FirstOrDefault(BuildsOn), "it builds on what was in '{0}' before")
        ?? (isCompile || action.Policy.AssumesPurity ? null : FindPossibleEffect());

    /// <summary>Finds signs of a migration or a deploy that had nothing to do this time, but may next time.</summary>
    private string? FindPossibleEffect()
    {
        var others = accessLog
            .PathUses.Where(use => use.Before.Kind == FileKind.File && !targets.Contains(use.Real))
            .Where(use => !action.IgnoredPaths!.Covers(use.Real) && !IsInCacheHome(use))
            .ToList();
        var opened = others.Find(use => use.Has(Access.Writes) && use.Has(UseTraits.BuildsOn) && !seen.RunsBuild);
        var compared = others.Find(use => use.Has(UseTraits.Synchronised) && !use.IsInProject);
        return Describe(FirstWith(ProgramTraits.Acts), "it has '{0}' make changes")
            ?? Describe(opened, "it opens '{0}' to change it")
            ?? Describe(compared, "it compares with '{0}', outside the project");
    }

    /// <summary>
    /// Whether the run used a file's old content. Where old outputs are removed first, only a file that existed and is
    /// no output counts.
    /// </summary>
    private bool BuildsOn(PathUse use) =>
        use.Has(UseTraits.BuildsOn)
        && !IsInCacheHome(use)
        && (!action.Policy.RemovesOldOutputs || (use.Before.Kind != FileKind.Absent && !targets.Contains(use.Real)));

    /// <summary>Whether a change lies outside the project. A compile may leave a depfile beside its object.</summary>
    private bool IsOutside(PathUse use, bool isCompile) =>
        !use.IsInProject
        && !targets.Any(target => Paths.Within(isCompile ? Paths.FolderOf(target) : target, use.Real) is not null)
        && !targets.Any(target => Paths.Within(use.Real, target) is not null)
        && !IsInCacheHome(use)
        && !use.IsScratchFolder(action.IgnoredPaths!, disk);

    private bool IsInCacheHome(PathUse use) =>
        !use.IsInProject && Paths.Within(action.IgnoredPaths!.CacheHome, use.Real) is not null;

    private string? WhyUnknown(bool isCompile) =>
        (seen.RunsBuild && !AreBuildsHandedOver ? "it runs a build of its own" : null)
        ?? Describe(FirstWith(ProgramTraits.UsesClock), "'{0}' uses the clock or random numbers")
        ?? (accessLog.ExternalEffects.HasDrawnRandom ? "it reads random numbers" : null)
        ?? Describe(FirstWith(ProgramTraits.UsesFileStatus), "'{0}' uses files' times, modes or owners")
        ?? (seen.HoldsFileTimes ? "clang keeps files' times in a precompiled header" : null)
        ?? Describe(programs.Find(program => program.File.Has(Access.Brings)), "it runs '{0}', which it has made")
        ?? Describe(
            programs.Traits.Has(ProgramTraits.ToolchainScript) || action.Policy.RemovesOldOutputs
                ? null
                : Products.FirstOrDefault(use => use.Has(UseTraits.Decides)),
            "it asks about '{0}' before it writes that"
        )
        ?? (isCompile ? null : WhyHelpersAreUnknown());

    private string? WhyHelpersAreUnknown() =>
        Describe(
            programs.Find(program => !program.Traits.Has(ProgramTraits.Pure | ProgramTraits.Builds)),
            "it runs '{0}', which incr does not know"
        )
        ?? Describe(accessLog.PathUses.FirstOrDefault(IsRestamped), "it sets the mode, times or links of '{0}'")
        ?? Describe(accessLog.ExternalEffects.KernelFile, "it reads '{0}'")
        ?? Describe(seen.Changes.Find(IsInCacheHome), "it writes to '{0}'")
        ?? Describe(seen.Code.Find(ScriptUsesClockOrStatus), "'{0}' uses the clock, random numbers or files' times");

    /// <summary>Whether the run set the mode, times or links of a file that it did not write.</summary>
    private bool IsRestamped(PathUse use) =>
        use is { Before.Kind: FileKind.File, IsRenewed: false }
        && use.Has(Access.Restamps)
        && !targets.Contains(use.Real)
        && !use.Has(Access.Writes);

    private bool ScriptUsesClockOrStatus(string code) =>
        TraitsOfScript(code).Has(ProgramTraits.UsesClock | ProgramTraits.UsesFileStatus);

    /// <summary>
    /// Searches a project's script for uses of the clock, which no system call would show. The run may have removed it.
    /// </summary>
    private ProgramTraits TraitsOfScript(string code) =>
        FileErrors.OrDefault(() =>
            !Path.IsPathRooted(code) && !disk.IsObjectFile(code) && disk.ReadAll(code, LargestScript) is { } text
                ? KnownPrograms.TraitsOfScript(ByteText.Decode(text))
                : ProgramTraits.None
        );

    private static string? Describe(string? name, string clause) => name is null ? null : clause.Replace("{0}", name);

    private static string? Describe(PathUse? use, string clause) => Describe(use?.Name, clause);

    private static string? Describe(ProgramRun? program, string clause) => Describe(program?.Name, clause);
}
