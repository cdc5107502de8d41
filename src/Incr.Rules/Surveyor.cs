namespace Incr.Rules;

/// <summary>
/// Lists targets and their scripts for <c>--graph</c> and <c>--compdb</c>. It runs and stores nothing.
/// </summary>
public sealed class Surveyor(BuildHost host, IRuleReader reader, RuleRequest request)
{
    /// <param name="goals">As typed; none for the default.</param>
    /// <param name="coversAll">Whether to list all other targets too. A mistake in those is only a warning.</param>
    /// <returns>False after an error.</returns>
    public bool Survey(IReadOnlyList<string> goals, bool coversAll)
    {
        var isPastGoals = false;
        var workspace = new Workspace(host with { Report = Report }, new BuildOptions { IsDryRun = true });
        var frontEnd = new RuleFrontEnd(
            workspace,
            new Executor(workspace),
            reader,
            coversAll ? request with { StartFolder = "" } : request
        );
        var survey = frontEnd.State.Survey = new SurveyReporter(frontEnd.State, Report, workspace.Diagnostics);
        workspace.Reductions.Load();
        frontEnd.Analyze(goals);
        if (workspace.Build.HasFailed)
            return false;

        survey.IsPastGoals = isPastGoals = true;
        if (coversAll && frontEnd.State.Rules.Names.Where(name => !survey.Has(name)).ToList() is [_, ..] others)
            frontEnd.Analyze(others);
        return !host.Interruption.IsRequested;

        void Report(BuildEvent happened) =>
            host.Report(happened is Error error && isPastGoals ? new Warning(error.Message, error.Place) : happened);
    }
}
