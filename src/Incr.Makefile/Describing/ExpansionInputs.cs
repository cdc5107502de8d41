namespace Incr.Makefile.Describing;

/// <summary>Amends a finished run with what its expansion used: <c>$(shell)</c> calls and the time.</summary>
internal sealed class ExpansionInputs(ObservedInputs observedInputs, Secrets secrets)
{
    public FinishedRun Amend(FinishedRun run, RecipeOutline outline, RecipeExpansionLog log)
    {
        var texts = outline.Scripts.Select(script => script.KeyText).ToList();
        var read = new Lazy<HashSet<string>>(() =>
            [
                .. texts.SelectMany(ShellSyntax.VariablesIn),
                .. VariableRoles.CompilerVariables,
                .. observedInputs.VariablesReadBy(run),
            ]
        );
        var used = log
            .Probes.Where(each => each.Export is null || read.Value.Contains(each.Export.Name))
            .Select(each => each.Probe)
            .ToList();
        var holdsTime =
            texts.Exists(ClockText.IsIn)
            || outline.Exports.Names.Any(name =>
                read.Value.Contains(name) && ClockText.IsIn(outline.Exports.ValueOf(name) ?? "")
            );
        var kind = Reclassify(run, used, holdsTime, log.AppendedFile);

        // Any script or program in a $(shell) may have read an exported variable, so the calls behind those count too.
        var recorded = used.Concat(log.Probes.Where(each => each.Export?.IsForCall == true).Select(each => each.Probe))
            .Select(probe => probe.Recorded.Redacted(secrets))
            .DistinctBy(probe => string.Join('\0', probe.Question));
        var variables = outline.Prerequisites is [] ? outline.Variables.Concat(read.Value) : outline.Variables;
        return run with
        {
            Classification = kind,
            Probes = kind.Kind == RunKind.Acting ? [] : [.. recorded],
            Definitions = outline.Definitions,
            GivenVariables = [.. variables.Distinct().Where(outline.Times.IsGiven.Invoke)],
        };
    }

    /// <summary>Makes a run less pure if its expansion had effects or asked for the time.</summary>
    /// <param name="probes">The <c>$(shell)</c> calls whose answers the run used.</param>
    /// <param name="holdsTime">Whether its text or a variable that it read holds the time.</param>
    /// <param name="log">A file that its <c>$(file)</c> has appended to, if any.</param>
    private static Classification Reclassify(FinishedRun run, List<RecipeProbe> probes, bool holdsTime, string? log)
    {
        var own = run.Classification!;
        if (run.Action.IsDeclaredPure || own.Kind == RunKind.Acting)
            return own;
        if (log is not null)
            return Demoted(RunKind.Acting, $"it appends to '{log}'");

        var result = holdsTime && own.Kind == RunKind.Pure ? Demoted(RunKind.Unknown, "it is given the time") : own;
        var changed = run.Observation?.Rewritten ?? [];
        foreach (var probe in probes)
        {
            if (probe.Files.FirstOrDefault(changed.Contains) is { } state)
                return Demoted(RunKind.Acting, $"its $(shell) reads '{state}', which it then writes");

            // A compile stays pure whatever helpers ran beside it.
            var counts = probe.Classification.Kind == RunKind.Acting || probe.UsesClock || !own.IsCompile;
            if (counts && probe.Classification.Kind > result.Kind)
                result = Demoted(probe.Classification.Kind, $"in a $(shell), {probe.Classification.Reason}");
        }

        return result;

        Classification Demoted(RunKind kind, string reason) => own with { Kind = kind, Reason = reason };
    }
}
