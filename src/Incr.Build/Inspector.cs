namespace Incr.Build;

/// <summary>
/// Answers questions about the rules, building nothing and storing nothing. Each answer is null after an error.
/// </summary>
public sealed class Inspector(BuildHost host, RuleRequest request)
{
    private readonly Session session = new(host, request, new BuildOptions { IsDryRun = true });

    public IReadOnlyList<(string Target, string Doc)>? ListTargets() =>
        session.Ask(step =>
            session
                .LoadRules(step)
                .Set.Rules.Select(rule => (rule.Target, session.LoadingFor(step).Now(rule.Doc())))
                .ToList()
        );

    public string[]? Show(string expression) =>
        session.Ask(step => session.LoadRules(step).Set.Translate(expression).Now(step));

    /// <summary>Lets a front end look at its files for a purpose of its own.</summary>
    public T? Examine<T>(Func<Loading, T> examine)
        where T : class => session.Ask(step => examine(session.LoadingFor(step)));
}
