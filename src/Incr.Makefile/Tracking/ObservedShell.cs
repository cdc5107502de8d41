namespace Incr.Makefile.Tracking;

/// <summary>One observed call of <c>$(shell)</c>.</summary>
/// <param name="IsRepeatable">Whether calling it once more, only to see its answer, would do no harm.</param>
/// <param name="Inputs">The facts that it looked at. Ask for them before anything else runs.</param>
/// <param name="InputsDigest">A digest of the content of what it read.</param>
internal sealed record ShellRun(
    ProbeAnswer Answer,
    Classification Classification,
    bool IsRepeatable,
    Lazy<Fact[]> Inputs,
    Func<Digest> InputsDigest
)
{
    /// <summary>Whether observing the call again may find it idle.</summary>
    public bool MayBeIdleLater { get; init; } = true;
}

/// <summary>
/// Runs a Makefile's <c>$(shell)</c> calls under observation, each as a command with no outputs. One that was idle is
/// not run again while its facts hold.
/// </summary>
internal sealed class ObservedShell(
    BuildState build,
    Senses senses,
    ObservingDecider observing,
    ObservedInputs observedInputs,
    IdleRunAnalyzer analyzer,
    IdleRecords idleRecords,
    ShellRunner shell
)
{
    private static readonly Place Nowhere = new(new Source("$(shell)", ""), 0);

    private readonly IDisk disk = senses.Disk;

    private IgnoredPaths Ignored =>
        field ??= new(disk, build.Settings.Unobserved, build.Host.Environment.GetValueOrDefault);

    /// <summary>Answers a call from the record of an idle run; null if it has none that holds.</summary>
    public ShellRun? Recall(ShellCall call)
    {
        if (idleRecords.Find(KeyOf(call)) is not var (facts, value))
            return null;
        if (value.Items is not [Text output, Text code, Text reason, Text inputs, Text inputsOfAnswer])
            return null;
        var answer = new ProbeAnswer(output.Content, new Exit(int.Parse(code.Content, CultureInfo.InvariantCulture)))
        {
            Facts = facts,
            Inputs = () => Digest.Parse(inputsOfAnswer.Content)!.Value,
        };
        shell.NoteAnswer(call.Words, answer);
        var kind = reason.Content == "" ? Classification.OfKnownPrograms : new(RunKind.Unknown, reason.Content);
        return new(answer, kind, IsRepeatable: true, new(facts), () => Digest.Parse(inputs.Content)!.Value);
    }

    /// <summary>
    /// Recalls a call, or runs it under observation. Null if it cannot be observed, in which case it has not run.
    /// Throws <see cref="BuildException"/> if it turns out to need privileges.
    /// </summary>
    public ShellRun? TryRun(ShellCall call)
    {
        if (Recall(call) is { } recalled)
            return recalled;
        var (folder, words, _) = call;
        var (question, script) = (string.Join('\0', words.Prepend(folder)), words[^1]);
        var programs = Shell.ScriptIn(words) is not null ? ScriptOutline.ProgramsIn(script) : [.. words];
        var mayObserve = build.Settings.Observes && build.Host.Runner.ObstacleToObserving is null;
        if (!mayObserve || observing.CannotBeObserved(question, programs, folder, call.OwnPath))
            return null;

        var recipe = new Recipe([new Script(script, script, Nowhere)], []);
        var plain = MakePolicy.ActionFor(target: "", folder, recipe, new Dependencies(step: null));
        var action = plain with { GivesText = true, IsRepeated = true, IgnoredPaths = Ignored };
        var accessLog = new AccessLog(action, inputs: [], senses);
        var answer = shell.Run(call, accessLog);
        if (accessLog.ExternalEffects.RefusedProgram is { } program)
            throw observing.GiveUp(question, "a $(shell)", program, place: null);

        var seen = new AccessAnalyzer(accessLog, action, senses).Read();
        var classifier = new RunClassifier(action, accessLog, seen, disk);
        var kind = classifier.Classify(findTime: () => null);
        var inputs = new Lazy<Fact[]>(() =>
            [
                .. observedInputs.Of(seen, action).Select(input => input.Fact),
                .. ShellSyntax
                    .VariablesIn(script)
                    .Where(VariableRoles.MayCount)
                    .Select(name => senses.World.Observe(senses.Variables[name])),
            ]
        );
        var privateFile = accessLog.PathUses.FirstOrDefault(use => use.IsPrivateRead(disk));
        if (privateFile is not null)
            build.Host.Secrets.NoteContent(privateFile.Name, answer.Output);

        var described = answer with
        {
            MayBeSecret = privateFile is not null,
            UsesClock = classifier.UsesClock,
            Inputs = () => DigestOf(inputs.Value.Where(fact => fact.Subject.Sense is not ObservedListingSense)),
        };
        var onlyMakesFolders = seen.Effects.TrueForAll(effect => effect.Kind == FileKind.Folder);
        var isRepeatable = kind.Kind != RunKind.Acting && onlyMakesFolders;
        var run = new ShellRun(described, kind, isRepeatable, inputs, () => DigestOf(inputs.Value));
        return KeepIfIdle(run, accessLog, call);
    }

    private static Digest KeyOf(ShellCall call) => call.Environment.MixedInto(call.Name);

    private static Digest DigestOf(IEnumerable<Fact> inputs) =>
        inputs
            .Where(fact => fact.Subject.Sense is not VariableNamesSense)
            .Aggregate(default(Digest), (all, fact) => all + fact.Digest.With(Digest.Of(Senses.Display(fact))));

    /// <summary>Errors are not recorded, so a call that has printed one is made each time.</summary>
    private ShellRun KeepIfIdle(ShellRun run, AccessLog accessLog, ShellCall call)
    {
        var (answer, kind) = (run.Answer, run.Classification);
        var isPlain = answer is { Exit.Signal: 0, StartError: null, HasPrintedErrors: false, MayBeSecret: false };
        if (build.Host.Interruption.IsRequested)
            return run;
        var idleness = isPlain && answer.Output.Length <= IdleRecords.MostPrinted
            ? analyzer.Analyze(accessLog, [call.Words], answer.Output, builds: [])
            : new(answer.HasPrintedErrors ? IdleObstacle.Change : IdleObstacle.Untrackable);

        var mayBeIdleLater = idleRecords.BackOff.Note(call.Name, idleness.Obstacle);
        if (idleness.Facts is not { } facts)
            return run with { MayBeIdleLater = mayBeIdleLater };

        var reason = kind.Kind == RunKind.Pure ? "" : kind.Reason;
        string[] value = [answer.Output, $"{answer.Exit.Code}", reason, $"{run.InputsDigest()}", $"{answer.Inputs!()}"];
        idleRecords.Keep(KeyOf(call), facts, ListValue.Of(value));
        return run with { Answer = answer with { Facts = facts } };
    }
}
