namespace Incr.Rules.Translating;

/// <summary>
/// Lets a reader's expressions wait for commands. Each method's expression gives a list of one text, or an empty list
/// if the command may not run, as in a dry run.
/// </summary>
public interface ICommandValues
{
    /// <summary>The text printed by the command of a rule that has <see cref="Rule.GivesText"/>.</summary>
    Expr Printed(Rule called, Demand demand);

    /// <summary>Builds the task calls that gave these names. The text is empty.</summary>
    Expr Built(Dependency[] words, Demand demand);

    /// <summary>Builds a file, and gives its content.</summary>
    Expr Content(Dependency file, Demand demand, Func<Place> place);
}

internal sealed class CommandValues(
    BuildState build,
    Senses senses,
    Ledger ledger,
    SingleCache reductions,
    ReadTask read,
    RuleCalls calls,
    SharedExpressions evaluations,
    Func<Step, DependencyResolver> resolverFor
) : ICommandValues
{
    private static readonly ListValue Unknown = new();

    public Expr Printed(Rule called, Demand demand) =>
        calls.Called(called, demand).Then(value => value is Text ? new ListValue(value) : Unknown);

    public Expr Built(Dependency[] words, Demand demand) =>
        evaluations.InOwnStep(step =>
            resolverFor(step)
                .MakersOf(words, demand.ToRead())
                .Then(made => ((ListValue)made).Items.Any(IsYetToBe) ? Unknown : new ListValue(Text.Empty))
        );

    public Expr Content(Dependency file, Demand demand, Func<Place> place)
    {
        return evaluations.InOwnStep(step =>
            resolverFor(step)
                .Of(file, demand)
                .Then(value => demand == Demand.Assumed && !IsYetToBe(value) ? Recall(step, value) : Read(value))
        );

        Expr Read(Value value) => IsYetToBe(value) ? Unknown : read.Call(place, value);

        // The content is stored like a command's value, so the intermediate file itself may be deleted.
        Expr Recall(Step step, Value assumed)
        {
            var key = read.Call(place, assumed).Key;
            if (!build.Options.IsDryRun)
                ledger.KeepValue(Ledger.PlaceOfValue(Digest.Of($"{assumed}")), key);
            return reductions.Find(key)?.Result ?? resolverFor(step).Of(file, Demand.Present).Then(Read);
        }
    }

    private bool IsYetToBe(Value value) =>
        value is Fact fact
        && (
            senses.Files.IsPretended(fact.Name)
            || (build.Options.IsDryRun && fact.Subject.Sense == senses.Names && !NonFileSense.IsGroup(fact))
            || (build.Reduction.IsAnalysisOnly && !FileSense.Exists(fact))
        );
}
