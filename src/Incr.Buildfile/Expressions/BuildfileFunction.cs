namespace Incr.Buildfile.Expressions;

/// <summary>A function that <c>$(name arguments)</c> can call. It gets its arguments unexpanded.</summary>
internal sealed class BuildfileFunction(string name, int least, int most, Func<Expansion, FunctionCall, Expr> expand)
{
    public const int Any = int.MaxValue;

    public string Name => name;

    /// <summary>Whether its one argument is a script or a message, so that commas do not split it.</summary>
    public bool TakesFreeText => name is "shell" or "error";

    /// <summary>Whether the name is no built-in function's, and so has to be a task's.</summary>
    public bool CallsTask { get; init; }

    /// <summary>A function of its expanded arguments. Their tags are carried over to the result.</summary>
    public static BuildfileFunction Eager(string name, int least, int most, Func<Expansion, string[], string> apply) =>
        new(name, least, most, (expansion, call) =>
            Eagerly(expansion, call, texts =>
                new Text(
                    Array.Exists(texts, CallTags.AreIn)
                        ? CallTags.Carry(texts, apply(expansion, Array.ConvertAll(texts, CallTags.Strip)))
                        : apply(expansion, texts)
                )
            )
        );

    /// <summary>A function that reads files. The task calls in its arguments are built first.</summary>
    public static BuildfileFunction ReadingFiles(
        string name,
        int least,
        int most,
        Func<Expansion, FunctionCall, string[], Expr> read
    ) =>
        new(name, least, most, (expansion, call) =>
            Eagerly(expansion, call, texts =>
            {
                if (!Array.Exists(texts, CallTags.AreIn))
                    return read(expansion, call, texts);
                var mentions = texts.SelectMany(expansion.Project.Tasks.Mentions);
                return expansion.Await(
                    UnknownWord.ValueOf(name),
                    commands => commands.Built([.. mentions], expansion.Demand),
                    _ => read(expansion, call, texts)
                );
            })
        );

    public static BuildfileFunction Pure(string name, int count, Func<string[], string> apply) =>
        Eager(name, count, count, (_, texts) => apply(texts));

    /// <summary>A function that maps each word of its last argument separately.</summary>
    /// <param name="prepare">Given the other arguments, it returns the function for one word.</param>
    public static BuildfileFunction OverWords(string name, int count, Func<string[], Func<string, string>> prepare) =>
        new(name, count, count, (expansion, call) =>
            Eagerly(expansion, call, texts =>
            {
                var apply = prepare(Array.ConvertAll(texts[..^1], CallTags.Strip));
                var common = CallTags.Among(texts[..^1]);
                return new Text(
                    expansion.Project.LastValueOf(call, texts, expansion)?.Patch(texts[^1], Through)
                        ?? MarkedText.Join(MarkedText.Split(texts[^1]).Select(Through))
                );

                string Through(string word) => CallTags.MapWord(apply, word, common);
            })
        );

    public static BuildfileFunction OnEachWord(string name, Func<string, string> apply) =>
        OverWords(name, 1, _ => apply);

    /// <summary>
    /// Expands all arguments and applies a function, unless one is unknown. For a cache key, a call on an ignored
    /// variable is left unapplied, so the key still holds the function's name and other arguments.
    /// </summary>
    public static Expr Eagerly(Expansion expansion, FunctionCall call, Func<string[], Expr> apply) =>
        expansion.Apply(expansion.Of(call.Arguments), call.Position, texts =>
            expansion.Ignored.Count > 0 && texts.Any(text => text.Contains(MarkedText.Ignored))
                ? Unapplied(call, texts)
                : UnknownWord.FirstIn(texts) ?? apply(texts)
        );

    public static Text Unapplied(FunctionCall call, string[] texts) =>
        new($"{MarkedText.Ignored}({call.Function.Name} {string.Join(", ", texts)})");

    public Expr Expand(Expansion expansion, FunctionCall call) => expand(expansion, call);

    public void CheckCount(FunctionCall call) =>
        CheckCount(name, least, most, call.Arguments.Length, call.IsSpaced, call.Position);

    public static void CheckCount(string name, int least, int most, int count, bool isSpaced, TermPosition position)
    {
        if (count >= least && count <= most)
            return;
        var wanted =
            least == most ? $"{least}"
            : most == Any ? $"{least} or more"
            : $"{least} or {most}";
        var advice =
            count < least && isSpaced ? "; since its first comma has a space after it, only such commas separate"
            : count > most && !isSpaced ? "; to keep a comma within an argument, put a space after those that separate"
            : "";
        throw new BuildException(
            $"'{name}' takes {wanted} argument{(most == 1 ? "" : "s")}, not {count}{advice}",
            position.Place
        );
    }
}
