using System.Diagnostics;

namespace Incr.Build;

/// <summary>
/// The part of a job that is done off the graph's thread: running the scripts and reading what they left.
/// </summary>
internal sealed class Worker(BuildHost host, Senses senses, OutputCache cache, PendingWrites pendingWrites)
{
    private readonly IDisk disk = host.Disk;

    public Attempt Do(Job job)
    {
        var began = disk.Clock.Now;
        var attempt = (job.Restorable is { } earlier ? Restore(job, earlier) : null) ?? Run(job);
        attempt.Span = (began, Math.Max(disk.Clock.Now, began));
        return attempt;
    }

    private Attempt? Restore(Job job, CachedRun earlier)
    {
        var attempt = new Attempt(job)
        {
            IsRestored = true,
            StartedAt = disk.Clock.Floor,
            Duration = earlier.Duration,
            Classification = earlier.Classification ?? RunClassifier.OfRestored(job.Action),
        };
        foreach (var (isError, bytes) in earlier.Printed)
            attempt.Output.Append(isError, bytes);
        return cache.TryRestore(job, earlier, IsAsRecorded) ? attempt : null;

        bool IsAsRecorded()
        {
            var sides = earlier.SidesOf(job.Action).Select(side => side.Path);
            var effects = earlier
                .Folders.Concat(sides)
                .Select(path => SideEffect.Of(path, WriteKind.Written, disk, senses))
                .ToList();
            attempt.Observation = !job.Action.IsObserved
                ? null
                : new() { Inputs = [.. earlier.Observed.Select(seen => (seen.Look, (PathUse?)null))], Effects = effects };

            // The run may have had prerequisites that its rule has not today, as from a depfile that is gone.
            if (job.Action.Terms is not null)
                attempt.Discovered = [.. earlier.Inputs.Select(input => input.Path)];
            return Collect(attempt) is null
                && attempt
                    .Made.Concat(effects.Skip(earlier.Folders.Length).Select(effect => effect.Left))
                    .Select(made => made.Reading.Digest)
                    .SequenceEqual(earlier.Outputs.Select(output => output.Digest));
        }
    }

    private Attempt Run(Job job)
    {
        if (job.Action.MustBeRestored)
        {
            return new Attempt(job)
            {
                Fault = new(job.Action.Recipe.Scripts[0], "could not be restored; build again"),
            };
        }

        // Timestamps tell what was written during the command from what came before only once a tick lies between.
        if (job.Action.Depfile is not null)
            disk.Clock.WaitPast(job.ReadyAt);

        var attempt = new Attempt(job) { StartedAt = disk.Clock.Floor };
        var start = disk.Clock.Now;
        var footprint = job.Action.IsObserved ? new Footprint(job.Action, job, disk, senses, pendingWrites) : null;
        var dispatcher = job.Remote is null ? null : new Dispatcher(attempt, footprint!, host, senses);
        attempt.Fault = job.Action.Recipe.Runner is { } runner
            ? runner.Run(new Stage(senses.Launcher, attempt, footprint, dispatcher))
            : RunScripts(job, attempt.Output, footprint, dispatcher);
        attempt.Duration = job.HeadStart + disk.Clock.Since(start) - attempt.Idle;
        if (footprint is not null)
            attempt.Observation = new FootprintReader(footprint, job.Action, disk, senses).Read();
        if ((attempt.RefusedProgram = footprint?.Contacts.RefusedProgram) is not null)
            attempt.Fault = new CommandFault(job.Action.Recipe.Scripts[^1], "needs privileges");
        if (job.Safekeeping?.Refusal is { } refusal)
            attempt.Fault = new CommandFault(job.Action.Recipe.Scripts[^1], refusal);
        if (attempt.Fault is null)
            job.Safekeeping?.KeepTimesOfUnchanged();
        if (attempt.Fault is null && Collect(attempt) is { } cause)
            attempt.Fault = new CommandFault(job.Action.Recipe.Scripts[^1], cause);

        attempt.Classification = RunClassifier.Of(attempt, footprint, disk, cache.NonHermetic);
        if (
            attempt is { Fault: null, RestsOnFarm: false }
            && (job.Action.Terms is null || TargetKeeper.IsReplayable(attempt))
        )
        {
            attempt.Captured = cache.Capture(attempt);
        }

        return attempt;
    }

    private CommandFault? RunScripts(Job job, CommandOutput output, IObserver? observer, Dispatcher? dispatcher)
    {
        var (action, start) = (job.Action, Stopwatch.GetTimestamp());
        foreach (var script in action.Recipe.Scripts)
        {
            var timeLeft = action.Recipe.Timeout - Stopwatch.GetElapsedTime(start);
            var exit = dispatcher is null
                ? RunHere(script.Text, observer)
                : dispatcher.Run(new(action.Shell.WordsFor(script.Text)), output, (line, watching) =>
                    RunHere(line.Words[^1], watching)
                );

            // A command that catches the signal may exit 0 with its work half done.
            if (job.Stop.IsRequested)
                return new CommandFault(script, "was interrupted");
            if (!exit.IsSuccess)
            {
                return new CommandFault(
                    script,
                    exit.TimedOut
                        ? $"passed its timeout of {action.Recipe.Timeout!.Value.TotalSeconds} s"
                        : exit.ToString()
                );
            }

            Exit RunHere(string text, IObserver? watching) =>
                senses.Launcher.Run(job, text, timeLeft, output, watching);
        }

        return null;
    }

    /// <returns>What is wrong with what the command left, if anything.</returns>
    private string? Collect(Attempt attempt)
    {
        var action = attempt.Job.Action;
        if (action.GivesText && attempt.Output.DroppedBytes > 0)
            return $"printed more than the limit of {CommandOutput.Limit >> 20} MiB";
        foreach (var path in action.Written)
        {
            var status = disk.Stat(path, followLink: false);

            // A Makefile's target may be only a name, or a folder that all else is built in.
            if (action.Terms is not null && status.Kind is FileKind.Absent or FileKind.Folder)
            {
                attempt.Made.Add(new MadeOutput(status, new Reading(PresenceSense.DigestOf(status, link: null))));
                continue;
            }

            if (status.Kind == FileKind.Absent)
            {
                return path == action.Depfile
                        ? $"did not write its depfile '{path}'; with gcc or clang, add -MD -MF {path}"
                    : path == action.Target
                        ? $"did not make '{path}'; if that is a name and not a file, add 'phony: true'"
                    : $"did not make '{path}', which is among its outputs";
            }

            attempt.Made.Add(new MadeOutput(status, senses.Hasher.Read(path, default, followLinks: false)));
        }

        return action.Depfile is { } depfile ? ReadDepfile(attempt, depfile) : null;
    }

    private string? ReadDepfile(Attempt attempt, string depfile)
    {
        try
        {
            if (attempt.Made[^1].Status.Kind is FileKind.Special or FileKind.Folder)
                return $"left '{depfile}', its depfile, as something other than a file";
            if (disk.ReadAll(depfile, Depfile.Limit) is not { } bytes)
                return $"wrote a depfile, '{depfile}', past the limit of {Depfile.Limit >> 20} MiB";
            if (Depfile.Parse(bytes) is not { } names)
                return $"wrote a depfile, '{depfile}', with no line of the form 'target: inputs'";
            attempt.Discovered = names.ConvertAll(name => Paths.Join(attempt.Job.Action.Folder, name));
            return null;
        }
        catch (IOException error)
        {
            return $"wrote a depfile that cannot be read: {error.Message}";
        }
    }
}
