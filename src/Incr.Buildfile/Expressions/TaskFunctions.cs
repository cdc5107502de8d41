namespace Incr.Buildfile.Expressions;

/// <summary>Calls of tasks, <c>map</c>, and <c>lines</c>.</summary>
internal static class TaskFunctions
{
    public static BuildfileFunction Map { get; } = new("map", 2, BuildfileFunction.Any, MapOverLast);

    public static BuildfileFunction[] All { get; } = [Map, new("lines", 1, 1, Lines)];

    /// <summary>
    /// The function that calls a task. The task is looked up late, since its file may not be read yet.
    /// </summary>
    public static BuildfileFunction CallOf(string task) =>
        new(task, 1, BuildfileFunction.Any, (expansion, call) =>
        {
            var called = expansion.Project.Tasks.Check(task, call);
            return BuildfileFunction.Eagerly(expansion, call, texts =>
                called.Call(expansion, called.Parameters is [] ? [] : texts, call.Position)
            );
        })
        {
            CallsTask = true,
        };

    /// <summary>The call that <c>map</c> makes for one word.</summary>
    public static FunctionCall Mapped(string name, Term[] arguments, FunctionCall map) =>
        new(FunctionTable.Find(name) ?? CallOf(name), arguments, map.Position) { IsSpaced = map.IsSpaced };

    private static Expr MapOverLast(Expansion expansion, FunctionCall call) =>
        BuildfileFunction.Eagerly(expansion, call, texts =>
        {
            var name = MarkedText.Plain(texts[0]);
            expansion.Project.Tasks.Check(Mapped(name, call.Arguments[1..], call));
            Term[] leading = [.. texts[1..^1].Select(text => new Literal(text))];

            // Only a task's results can be cached by its arguments. A function such as 'var' also reads the scope.
            var last = FunctionTable.Find(name) is null
                ? expansion.Project.LastValueOf(call, texts, expansion)
                : null;
            return last?.Patch(texts[^1], word => (For(word) as Text)?.Content) is { } patched
                ? new Text(patched)
                : ControlForms.ForWords(expansion, texts[^1], call.Position, For);

            Expr For(string word) => expansion.Of(Mapped(name, [.. leading, new Literal(word)], call));
        });

    private static Expr Lines(Expansion expansion, FunctionCall call) =>
        BuildfileFunction.Eagerly(expansion, call, texts =>
            ControlForms.ForWords(expansion, texts[0], call.Position, word =>
            {
                var file = expansion.Project.Tasks.DependencyOf(word);
                return expansion.Await(
                    UnknownWord.LinesOf(file),
                    commands => commands.Content(file, expansion.Demand, () => call.Position.Place),
                    content =>
                        expansion.Apply([new Text(content)], call.Position, _ => new Text(
                            MarkedText.OfNames(LinesIn(content))
                        ))
                );
            })
        );

    private static string[] LinesIn(string content) =>
        MarkedText.Sanitize(content).Split('\n', StringSplitOptions.TrimEntries);
}
