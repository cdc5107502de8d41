namespace Incr.Makefile.Describing;

/// <summary>Describes a Makefile's recipes as actions, with the policy of make.</summary>
/// <param name="folder">Where the Makefile is read, relative to the project.</param>
internal sealed class RecipeActions(
    string folder,
    BuildState build,
    Senses senses,
    Ledger ledger,
    RunRecords records,
    KeyBuilder keys,
    ProbeTask probes
)
{
    /// <summary>The action for a recipe that goes by times alone.</summary>
    public KeyedAction Unrecorded(Step step, string target, Recipe recipe)
    {
        var none = new ListValue();
        var parts = new KeyParts(new Text(target), none, none, none, none, KeyParts.Nothing, KeyParts.Nothing);
        return new(Plain(step, target, recipe), parts);
    }

    /// <summary>
    /// The action for a recipe that is judged by its record. Its key has the target and the text of the dry expansion.
    /// Prerequisites that are plain files stay out of the key and join the facts that the run rests on, so a new
    /// depfile that lists what was already observed makes nothing due.
    /// </summary>
    /// <param name="outputs">The canonical path of each target.</param>
    public KeyedAction Recorded(Step step, RecipeOutline outline, string[] outputs)
    {
        var named = outline.Scripts.SelectMany(script => ShellSyntax.VariablesIn(script.KeyText));
        var environment =
            from name in named.Union(VariableRoles.CompilerVariables).Union(["PATH"])
            let value = outline.Exports.ValueOf(name)
            where value is not null
            select new EnvironmentVariable(name, value, value);
        var recipe = new Recipe(outline.Scripts, [.. environment])
        {
            Ignored = ["PATH"],
            IsObserved = outline.MayBeObserved,
        };
        // A depfile that is a prerequisite of its own object is an output. If the recipe reads it, that is observed.
        var inputs = Array.FindAll(outline.Prerequisites, value =>
            !FileTypes.IsDepfile(Senses.Display(value)) || !FileTypes.IsObject(outputs[0])
        );
        var files = inputs.Select(value => value.Subject).Where(file => file.Sense == senses.Files);
        var action = Plain(step, outputs[0], recipe) with
        {
            Kind = ActionKind.File,
            Outputs = outputs,
            Written = outputs,
            Policy = MakePolicy.AsMake with { Timestamps = outline.Times },
            Exports = outline.Exports,
            UnkeyedInputs = [.. files.Distinct().Select(build.Reduction.See)],
            RecheckProbe = probe => probes.StillAnswers(step, probe, outline.ShellEnvironmentFor),
            IsDeclaredPure = outline.IsDeclaredPure,
            HasUnkeyedText = outline.HasSkippedShellCalls,

            // With -MP, a header that is gone looks like FORCE.
            NeedsPhony = inputs.Any(value =>
                NonFileSense.IsEffect(value) && !WasAFile(value, outputs[0])
            ),
        };
        var stamps = outline.Prerequisites.Where(value =>
            value.Subject.Sense == senses.Names && !NonFileSense.IsEffect(value)
        );
        return keys.For(step, action, stamps);
    }

    private BuildAction Plain(Step step, string target, Recipe recipe) =>
        MakePolicy.ActionFor(target, folder, recipe, new Dependencies(step, ledger));

    private bool WasAFile(Fact absent, string target) =>
        records.Last(target) is { } last
        && senses.Files[Senses.Display(absent)] is var file
        && Array.Exists(last.Facts, fact => fact.Subject == file && FileSense.Exists(fact));
}
