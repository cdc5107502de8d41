namespace Incr.Build;

/// <summary>
/// Answers questions about the rules, building nothing and storing nothing. Each answer is null after an error.
/// </summary>
public sealed class Inspector(BuildHost host, RuleRequest request)
{
    private readonly Session session = new(host, request, new BuildOptions { IsDryRun = true });

    /// <returns>The rules, and then those of the tasks that have a help text.</returns>
    public IReadOnlyList<(string Target, string Doc)>? ListTargets() =>
        session.Ask(step =>
        {
            var (set, reading) = (session.LoadRules(step).Set, new RuleReadContext(session, step));
            return set
                .Rules.Select(rule => (rule.Target, Doc: reading.Now(rule.Doc())))
                .Concat(
                    set.Tasks.Select(task => (task.Usage, Doc: reading.Now(task.Doc()))).Where(task => task.Doc != "")
                )
                .ToList();
        });

    /// <summary>Lets a front end look at its files for a purpose of its own.</summary>
    public T? Examine<T>(Func<RuleReadContext, T> examine)
        where T : class => session.Ask(step => examine(new RuleReadContext(session, step)));
}
