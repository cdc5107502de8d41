using System.Collections.Immutable;

namespace Incr.Insight;

/// <summary>
/// A program and its arguments within a script, with what comes before it that can change their meaning. Conditions are
/// not heeded: every branch counts.
/// </summary>
internal sealed class SimpleCommand
{
    /// <summary>The latest is on top.</summary>
    private readonly ImmutableStack<Preamble> preambles;

    private SimpleCommand(List<ShellWord> words, ImmutableStack<Preamble> preambles) =>
        (Words, this.preambles) = (words, preambles);

    private enum Kind
    {
        Folder,
        Assignment,
        Loop,
    }

    public IReadOnlyList<ShellWord> Words { get; }

    public static List<SimpleCommand> AllIn(string script)
    {
        var (commands, preambles) = (new List<SimpleCommand>(), ImmutableStack<Preamble>.Empty);
        var outer = new Stack<ImmutableStack<Preamble>>();
        foreach (var (all, separator) in ShellWords.Of(script))
        {
            var keywords = all.TakeWhile(word => ScriptOutline.IsKeyword(word.Written) || word.Written == "export")
                .ToList();
            var assignments = all.Skip(keywords.Count)
                .TakeWhile(word => ScriptOutline.IsAssignment(word.Written))
                .ToList();
            var words = all[(keywords.Count + assignments.Count)..];
            if (words is [{ Written: "for" }, ..] || keywords.Exists(word => word.Written is "while" or "until"))
                outer.Push(preambles);
            switch (words)
            {
                case []:
                    preambles = assignments.Aggregate(preambles, (before, word) =>
                        before.Push(new(Kind.Assignment, word.Written.Split('=')[0], word))
                    );
                    break;
                case [{ Written: "cd" }, .., var folder]:
                    preambles = preambles.Push(new(Kind.Folder, "", folder));
                    break;
                case [{ Written: "for" }, var name, ..]:
                    preambles = preambles.Push(new(Kind.Loop, name.Written, new(Spell(words), null)));
                    break;
                case [{ Written: "done" }, ..]:
                    Leave();
                    break;
                default:
                    commands.Add(new SimpleCommand(words, preambles));
                    break;
            }

            if (separator == '(')
                outer.Push(preambles);
            else if (separator == ')')
                Leave();
        }

        return commands;

        void Leave() => preambles = outer.TryPop(out var before) ? before : preambles;
    }

    /// <param name="folder">Where the script starts; absolute.</param>
    /// <returns>Null if it takes a shell to tell.</returns>
    public (string Folder, string[] Words)? Evaluate(string folder)
    {
        var moves = preambles
            .Where(each => each.Kind == Kind.Folder)
            .Select(each => each.Text.Value)
            .Reverse()
            .ToList();
        return moves.Contains(null) || moves.Contains("-") || Words.Any(word => word.Value is null)
            ? null
            : (
                Paths.Plain(moves.Aggregate(folder, (from, to) => Paths.Join(from, to!))),
                [.. Words.Select(word => word.Value!)]
            );
    }

    /// <summary>
    /// A script that prints, for each time that the command would run, its folder, its number of words and those, each
    /// ended by a zero byte. It has only the assignments and loops that the words rest on.
    /// </summary>
    public string Skeleton()
    {
        var script = $"""(set -- {Spell(Words)}; printf '%s\0' "$PWD" $# "$@")""";
        var needed = ScriptOutline.VariablesIn(Spell(Words)).ToHashSet();
        foreach (var (kind, name, (text, _)) in preambles)
        {
            if (kind != Kind.Folder && !needed.Contains(name))
                continue;
            needed.UnionWith(ScriptOutline.VariablesIn(text));
            script = kind switch
            {
                Kind.Folder => $"cd {text} >/dev/null || exit\n{script}",
                Kind.Assignment => $"{text}\n{script}",
                _ => $"{text}; do (\n{script}\n) done",
            };
        }

        return script;
    }

    private static string Spell(IEnumerable<ShellWord> words) => string.Join(' ', words.Select(word => word.Written));

    /// <param name="Kind">What it does.</param>
    /// <param name="Name">The variable that it sets.</param>
    /// <param name="Text">The folder, the assignment, or the head of the loop.</param>
    private readonly record struct Preamble(Kind Kind, string Name, ShellWord Text);
}
