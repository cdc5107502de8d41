namespace Incr.Build;

/// <summary>
/// Reports the targets of a Buildfile with their commands. It runs none of those, and stores nothing.
/// </summary>
public sealed class Surveyor(BuildHost host, RuleRequest request)
{
    /// <param name="goals">As typed; none for the default.</param>
    /// <param name="goesOn">Whether all other targets follow. A mistake in those is only a warning.</param>
    /// <returns>False after an error.</returns>
    public bool Survey(IReadOnlyList<string> goals, bool goesOn)
    {
        RuleSurvey? inventory = null;
        var lenient = host with
        {
            Report = happened =>
                host.Report(
                    happened is Error error && inventory!.IsPastGoals
                        ? new Warning(error.Message, error.Place)
                        : happened
                ),
        };
        var session = new Session(
            lenient,
            goesOn ? request with { StartFolder = "" } : request,
            new BuildOptions { IsDryRun = true }
        );
        session.Inventory = inventory = new RuleSurvey(session);
        session.SingleCache.Load();
        session.Survey(goals, witness: null);
        if (session.Diagnostics.HasFailed)
            return false;

        inventory.IsPastGoals = true;
        if (goesOn && session.Rules!.Names.Where(name => !inventory.Has(name)).ToList() is [_, ..] others)
            session.Survey(others, witness: null);
        return !host.Interruption.IsRequested;
    }
}
