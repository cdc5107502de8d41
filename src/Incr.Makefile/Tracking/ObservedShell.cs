namespace Incr.Makefile.Tracking;

/// <summary>One observed call of <c>$(shell)</c>.</summary>
/// <param name="IsRepeatable">Whether calling it once more, only to see its answer, would do no harm.</param>
/// <param name="Inputs">The facts that it looked at. Ask for them before anything else runs.</param>
internal sealed record ShellRun(
    ProbeAnswer Answer,
    Classification Classification,
    bool IsRepeatable,
    Lazy<Fact[]> Inputs
);

/// <summary>Runs a Makefile's <c>$(shell)</c> calls under observation, each as a command with no outputs.</summary>
internal sealed class ObservedShell(
    BuildState build,
    Senses senses,
    ObservingDecider observing,
    ObservedInputs observedInputs,
    ShellRunner shell
)
{
    private static readonly Place Nowhere = new(new Source("$(shell)", ""), 0);

    private readonly IDisk disk = senses.Disk;

    private IgnoredPaths Ignored =>
        field ??= new(disk, build.Settings.Unobserved, build.Host.Environment.GetValueOrDefault);

    public static Digest DigestOf(IEnumerable<Fact> inputs) =>
        inputs
            .Where(fact => fact.Subject.Sense is not VariableNamesSense)
            .Select(fact => fact.Digest.With(Digest.Of(Senses.Display(fact))))
            .Aggregate(default(Digest), (all, each) => new(all.Low + each.Low, all.High + each.High));

    /// <summary>
    /// Runs a call under observation. Null if it cannot be observed, in which case it has not run. Throws
    /// <see cref="BuildException"/> if it turns out to need privileges.
    /// </summary>
    public ShellRun? TryRun(string folder, IReadOnlyList<string> words)
    {
        var (question, script) = (string.Join('\0', words.Prepend(folder)), words[^1]);
        var programs = Shell.ScriptIn(words) is not null ? ScriptOutline.ProgramsIn(script) : [.. words];
        var mayObserve = build.Settings.Observes && build.Host.Runner.ObstacleToObserving is null;
        if (!mayObserve || observing.CannotBeObserved(question, programs, folder, ownPath: null))
            return null;

        var recipe = new Recipe([new Script(script, script, Nowhere)], []);
        var plain = MakePolicy.ActionFor(target: "", folder, recipe, new Dependencies(step: null));
        var action = plain with { GivesText = true, IgnoredPaths = Ignored };
        var accessLog = new AccessLog(action, inputs: [], senses);
        var answer = shell.Run(folder, words, accessLog);
        if (accessLog.ExternalEffects.RefusedProgram is { } program)
            throw observing.GiveUp(question, "a $(shell)", program, place: null);

        var seen = new AccessAnalyzer(accessLog, action, senses).Read();
        var classifier = new RunClassifier(action, accessLog, seen, disk);
        var kind = classifier.Classify(mayHoldTime: () => false);
        var inputs = new Lazy<Fact[]>(() =>
            [
                .. observedInputs.Of(seen, action).Select(input => input.Fact),
                .. ShellSyntax
                    .VariablesIn(script)
                    .Where(VariableRoles.MayCount)
                    .Select(name => senses.World.Observe(senses.Variables[name])),
            ]
        );
        var privateFile = accessLog.PathUses.FirstOrDefault(IsReadInPrivate);
        if (privateFile is not null)
            build.Host.Secrets.NoteContent(privateFile.Name, answer.Output);

        var described = answer with
        {
            MayBeSecret = privateFile is not null,
            UsesClock = classifier.UsesClock,
            Inputs = () => DigestOf(inputs.Value.Where(fact => fact.Subject.Sense is not ObservedListingSense)),
        };
        var onlyMakesFolders = seen.Effects.TrueForAll(effect => effect.Kind == FileKind.Folder);
        return new ShellRun(described, kind, IsRepeatable: kind.Kind != RunKind.Acting && onlyMakesFolders, inputs);
    }

    /// <summary>Whether a private file is read, as by <c>$(shell cat ~/.token)</c>, so the answer is secret.</summary>
    private bool IsReadInPrivate(PathUse use) =>
        use is { Before: { Kind: FileKind.File, Mode: var mode } }
        && use.Has(Access.Reads)
        && SecretRules.IsPrivateFile(use.Name, mode, topMode: disk.Stat("", followLink: true).Mode, disk);
}
