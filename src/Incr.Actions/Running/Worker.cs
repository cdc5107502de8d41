using System.Diagnostics;

namespace Incr.Actions.Running;

/// <summary>Does the part of an attempt that is off the graph's thread: restoring or running, then hashing.</summary>
public sealed class Worker(
    BuildState build,
    Senses senses,
    Launcher launcher,
    InnerBuildStarter innerBuilds,
    OutputCache cache,
    CacheWriter cacheWriter
)
{
    private readonly IDisk disk = senses.Disk;

    public AttemptResult Do(Attempt attempt)
    {
        var began = disk.Clock.Now;
        var run = (attempt.Cached.Run is { } earlier ? Restore(attempt, earlier) : null) ?? Run(attempt);
        var captured =
            run is not { IsRestored: false, Fault: null } ? default
            : attempt.CacheKey is { } key ? cacheWriter.Capture(run, key, attempt.Outputs.LeftInPlace.Keys)
            : attempt.Cached;
        if ((run.IsRestored ? attempt.Cached.Run : captured.Run) is { } cached)
            run = run with { ShowsSecret = ShowsSecret(cached) };
        return new AttemptResult(attempt, run, captured, (began, Math.Max(disk.Clock.Now, began)));
    }

    /// <summary>
    /// Whether only its times can tell that an input changed under the command. That is so for the files in a depfile
    /// unless the command is seen to open them, which it is not if a launcher's server or another machine does.
    /// </summary>
    private static bool GoesByTimes(Attempt attempt) =>
        Array.Exists(attempt.Job.Inputs, input => input.ChangesStatus)
        || (
            attempt.Action.Depfile is not null
            && (
                !attempt.Action.IsObserved || attempt.Remote is not null || Array.Exists(attempt.Job.Inputs, IsLauncher)
            )
        );

    private static bool IsLauncher(DeclaredInput input) =>
        input.IsTool && KnownPrograms.TraitsOf(Senses.Display(input.Fact)).Has(ProgramTraits.CompilerLauncher);

    /// <summary>
    /// Searches a run's outputs and messages for secrets now, since the build that uploads it may not know them.
    /// </summary>
    private bool ShowsSecret(CachedRun run) =>
        build.Host.Secrets.With([]) is [_, ..] texts
        && new TextSearch(disk, texts) is var secrets
        && (
            run.Files.Any(file => secrets.IsInFile(file.Path))
            || run.Printed.Any(piece => secrets.IsIn(ByteText.Decode(piece.Bytes)))
        );

    private FinishedRun Begin(Attempt attempt) =>
        new(attempt.Action, attempt.Job.Step.Key, attempt.Job.Inputs, StartedAt: disk.Clock.Floor)
        {
            ContinuedRun = attempt.AppendPlan?.LastKey ?? attempt.Action.ContinuedRun,
        };

    /// <returns>Null if the command has to run after all.</returns>
    private FinishedRun? Restore(Attempt attempt, CachedRun earlier)
    {
        var action = attempt.Action;
        var run = Begin(attempt) with
        {
            IsRestored = true,
            Duration = earlier.Duration,

            // A cached run without a kind is restored only if it compiled, or is assumed to be pure.
            Classification = earlier.Classification
                ?? (action.Policy.AssumesPurity ? Classification.OfKnownPrograms : Classification.Compile),

            // The cached run may have had unkeyed inputs that the rule lacks now, as from a depfile that is gone.
            Discovered = [.. earlier.Inputs.Select(input => input.Path)],
        };
        foreach (var (isError, bytes) in earlier.Printed)
            run.Output.Append(isError, bytes);
        return cache.TryRestore(attempt.CacheKey!, earlier, IsAsRecorded) ? run : null;

        bool IsAsRecorded()
        {
            var paths = earlier.Folders.Concat(earlier.SideFilePaths(action));
            var effects = paths.Select(path => UndeclaredWrite.Of(path, WriteKind.Written, senses)).ToList();
            var inputs = earlier.Observed.Items.Select(each => new SeenInput(each.Query));
            var seen = new Observation { Inputs = [.. inputs], Effects = effects };
            run = ReadOutputs(run with { Observation = action.IsObserved ? seen : null });
            return run.Fault is null
                && run.Made.Concat(effects.Skip(earlier.Folders.Length).Select(effect => effect.Left))
                    .Zip(earlier.Outputs, (made, output) =>
                        made.Reading.Digest == output.Digest || IsTemplate(output.Path)
                    )
                    .All(isSame => isSame);
        }

        bool IsTemplate(string path) => Array.Exists(earlier.Items, item => item.Path == path && item.IsTemplate);
    }

    private FinishedRun Run(Attempt attempt)
    {
        var (action, backups) = (attempt.Action, attempt.Outputs.Backups);
        if (action.MustBeRestored)
            return Begin(attempt) with { Fault = new(action.Recipe.Scripts[0], "could not be restored; build again") };

        // Wait a clock tick, so that file times tell what was written during the command from what came before.
        if (GoesByTimes(attempt))
            disk.Clock.WaitPast(attempt.Job.ReadyAt);

        var (run, start) = (Begin(attempt), disk.Clock.Now);
        // A phony action has no files of its own. It is observed only to see whether it is idle.
        var isPhony = action.Kind == ActionKind.Phony;
        var accessLog = action.IsObserved
            ? new AccessLog(action, run.Inputs, senses, isPhony ? null : attempt.Outputs)
            : null;
        var dispatcher = attempt.Remote?.Start(attempt, accessLog!);
        var fault = action.Recipe.Runner is { } runner
            ? runner.Run(new LineLauncher(launcher, innerBuilds, attempt, accessLog, dispatcher) { Kept = run.Output })
            : RunScripts(attempt, run.Output, accessLog, dispatcher);
        var refusal = backups.Refusal
            ?? (accessLog?.ExternalEffects.RefusedProgram is null ? null : "needs privileges");
        run = run with
        {
            Duration =
                (attempt.AppendPlan?.LastDuration ?? default) + disk.Clock.Since(start) - (dispatcher?.Idle ?? default),
            Fault = refusal is null ? fault : new CommandFault(action.Recipe.Scripts[^1], refusal),
            RemoteUse = dispatcher?.Use ?? RemoteUse.None,
            Observation = accessLog is null || isPhony ? null : new AccessAnalyzer(accessLog, action, senses).Read(),
            Accesses = action.IsRepeated ? accessLog : null,
            RefusedProgram = accessLog?.ExternalEffects.RefusedProgram,
        };
        if (run.Fault is null)
            run = ReadOutputs(run with { TimesGiven = backups.KeepTimesOfUnchanged() });

        var kind = RunClassifier.Of(run, accessLog, attempt.Outputs.LastKind, disk, () =>
            cache.ClockMacros.FindTime(run)
        );
        return run with { Classification = kind };
    }

    private CommandFault? RunScripts(
        Attempt attempt,
        CommandOutput output,
        IObserver? observer,
        IDispatcher? dispatcher
    )
    {
        var (action, stop, start) = (attempt.Action, attempt.Job.Stop, Stopwatch.GetTimestamp());
        var setting = launcher.LaunchFor(action, attempt.Number, build.Options.Slots, build.JobLimit);
        foreach (var script in action.Recipe.Scripts)
        {
            var timed = setting with { Timeout = action.Recipe.Timeout - Stopwatch.GetElapsedTime(start) };
            var exit = dispatcher?.Run(action.Shell.WordsFor(script.Text), output, (words, watching) =>
                RunHere(words[^1], watching)
            )
                ?? RunHere(script.Text, observer);

            // A command that catches the signal may exit 0 with its work half done.
            if (stop.IsRequested)
                return new CommandFault(script, "was interrupted");
            if (exit is { IsSuccess: false, TimedOut: true })
                return new CommandFault(script, $"passed its timeout of {action.Recipe.Timeout!.Value.TotalSeconds} s");
            if (!exit.IsSuccess)
                return new CommandFault(script, $"{exit}") { Exit = exit };

            Exit RunHere(string text, IObserver? watching) =>
                launcher.RunScript(action, text, timed with { Observer = watching }, output, stop);
        }

        return null;
    }

    /// <summary>Hashes the outputs and reads the depfile. The run gets a fault if one is missing or bad.</summary>
    private FinishedRun ReadOutputs(FinishedRun run)
    {
        var (action, made) = (run.Action, new List<MadeOutput>(run.Action.Written.Count));
        if (action.GivesText && run.Output.DroppedBytes > 0)
            return Failed($"printed more than the limit of {CommandOutput.Limit >> 20} MiB");

        foreach (var path in action.Written)
        {
            var status = disk.Stat(path, followLink: false);
            if (!action.Policy.RequiresOutputs && status.Kind is FileKind.Absent or FileKind.Folder)
                made.Add(new MadeOutput(status, new Reading(PresenceSense.DigestOf(status, link: null))));
            else if (status.Kind != FileKind.Absent)
                made.Add(new MadeOutput(status, senses.Hasher.Read(path, default, followLinks: false)));
            else if (path == action.Depfile)
                return Failed($"did not write its depfile '{path}'; with gcc or clang, add -MD -MF {path}");
            else if (path == action.Target)
                return Failed($"did not make '{path}'; if that is a name and not a file, add 'phony: true'");
            else
                return Failed($"did not make '{path}', which is among its outputs");
        }

        try
        {
            return action.Depfile is not { } depfile || made[^1].Status.Kind == FileKind.Absent
                    ? run with { Made = made }
                : made[^1].Status.Kind is FileKind.Special or FileKind.Folder
                    ? Failed($"left '{depfile}', its depfile, as something other than a file")
                : disk.ReadAll(depfile, Depfile.Limit) is not { } bytes
                    ? Failed($"wrote a depfile, '{depfile}', past the limit of {Depfile.Limit >> 20} MiB")
                : Depfile.Parse(bytes) is not { } names
                    ? Failed($"wrote a depfile, '{depfile}', with no line of the form 'target: inputs'")
                : run with { Made = made, Discovered = names.ConvertAll(name => Paths.Join(action.Folder, name)) };
        }
        catch (IOException error)
        {
            return Failed($"wrote a depfile that cannot be read: {error.Message}");
        }

        FinishedRun Failed(string cause) => run with { Fault = new(action.Recipe.Scripts[^1], cause) };
    }
}
