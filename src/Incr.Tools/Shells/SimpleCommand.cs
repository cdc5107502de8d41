using System.Collections.Immutable;

namespace Incr.Tools.Shells;

/// <summary>
/// A program and its arguments within a script, with what comes before it that can change their meaning. Conditions are
/// not heeded: every branch counts.
/// </summary>
public sealed class SimpleCommand
{
    /// <summary>The <c>cd</c>s, assignments and loops that come before the command, with the latest on top.</summary>
    private readonly ImmutableStack<Preamble> preambles;

    private SimpleCommand(List<ShellWord> assignments, List<ShellWord> words, ImmutableStack<Preamble> preambles) =>
        (Assignments, Words, this.preambles) = (assignments, words, preambles);

    private enum PreambleKind
    {
        Folder,
        Assignment,
        Loop,
    }

    /// <summary>The assignments before the program, which set its environment.</summary>
    public IReadOnlyList<ShellWord> Assignments { get; }

    public IReadOnlyList<ShellWord> Words { get; }

    /// <summary>Whether working out its words would run other commands.</summary>
    public bool HasSubstitutions => ExpansionScript() is var script && (script.Contains('`') || script.Contains("$("));

    /// <summary>This command as a call of <c>env</c> that has the assignments among its words.</summary>
    public SimpleCommand ThroughEnv =>
        new([], [new("env", "env", IsLiteral: true), .. Assignments, .. Words], preambles);

    public static List<SimpleCommand> AllIn(string script)
    {
        var (commands, preambles) = (new List<SimpleCommand>(), ImmutableStack<Preamble>.Empty);
        var open = new Stack<(string Closer, ImmutableStack<Preamble> Before)>();
        foreach (var (all, _, separator) in ShellScanner.CommandsIn(script))
        {
            var keywords = all.TakeWhile(word => ShellSyntax.IsKeyword(word.Written) || word.Written == "export")
                .ToList();
            var assignments = all.Skip(keywords.Count)
                .TakeWhile(word => ShellSyntax.IsAssignment(word.Written))
                .ToList();
            var words = all[(keywords.Count + assignments.Count)..];
            if (keywords.Exists(word => word.Written is "while" or "until"))
                Open("done");
            switch (words)
            {
                case []:
                    assignments.ForEach(word => Note(PreambleKind.Assignment, word.Written.Split('=')[0], word));
                    break;
                case [{ Written: "cd" }, .., var folder]:
                    Note(PreambleKind.Folder, "", folder);
                    break;
                case [{ Written: "pushd" }, .., var folder]:
                    Open("popd");
                    Note(PreambleKind.Folder, "", folder);
                    break;
                case [{ Written: "for" }, var name, ..]:
                    Open("done");
                    Note(PreambleKind.Loop, name.Written, new(Spell(words), "", IsLiteral: false));
                    break;
                case [{ Written: "case" }, ..]:
                    Open("esac");
                    break;
                case [{ Written: "done" or "esac" or "popd" } closer, ..]:
                    Close(closer.Written);
                    break;
                default:
                    commands.Add(new SimpleCommand(assignments, words, preambles));
                    break;
            }

            if (separator == '(')
                Open(")");
            else if (separator == ')')
                Close(")");
        }

        return commands;

        void Note(PreambleKind kind, string name, ShellWord text) => preambles = preambles.Push(new(kind, name, text));

        void Open(string closer) => open.Push((closer, preambles));

        // The bracket after a pattern of a 'case' closes nothing, and what its branches assign stays.
        void Close(string closer)
        {
            if (open.TryPeek(out var top) && top.Closer == closer)
                preambles = open.Pop() is (not "esac", var before) ? before : preambles;
        }
    }

    /// <param name="folder">The absolute folder where the script starts.</param>
    /// <returns>The command's folder and expanded words; null if only a shell can work them out.</returns>
    public (string Folder, string[] Words)? Evaluate(string folder)
    {
        var changes = preambles.Where(each => each.Kind == PreambleKind.Folder).Reverse();
        var moves = changes.Select(each => each.Text.Value).ToList();
        if (moves.Contains(null) || moves.Contains("-") || Words.Any(word => word.Value is null))
            return null;
        var reached = moves.Aggregate(folder, (from, to) => Paths.Join(from, to!));
        return (Paths.Plain(reached), [.. Words.Select(word => word.Value!)]);
    }

    /// <summary>
    /// A script that prints, for each time that the command would run, its folder, its word count and its words,
    /// each ended by a zero byte. It has only the assignments and loops that the words depend on.
    /// </summary>
    public string ExpansionScript()
    {
        var script = $"""(set -- {Spell(Words)}; printf '%s\0' "$PWD" $# "$@")""";
        var needed = ShellSyntax.VariablesIn(Spell(Words)).ToHashSet();
        foreach (var (kind, name, (text, _, _, _)) in preambles)
        {
            if (kind != PreambleKind.Folder && !needed.Contains(name))
                continue;
            needed.UnionWith(ShellSyntax.VariablesIn(text));
            script = kind switch
            {
                PreambleKind.Folder => $"cd {text} >/dev/null || exit\n{script}",
                PreambleKind.Assignment => $"{text}\n{script}",
                _ => $"{text}; do (\n{script}\n) done",
            };
        }

        return script;
    }

    /// <summary>The folder and the words for each time that the command would run.</summary>
    /// <param name="folder">The absolute folder where the script starts.</param>
    /// <param name="run">Gives what a shell script prints. It is called only if the words are not all literal.</param>
    public List<(string Folder, string[] Words)> Expand(string folder, Func<string, string> run)
    {
        if (Evaluate(folder) is { } known)
            return [known];
        var (fields, calls) = (new Queue<string>(run(ExpansionScript()).Split('\0')), new List<(string, string[])>());
        while (
            fields.TryDequeue(out var reached)
            && fields.TryDequeue(out var length)
            && int.TryParse(length, CultureInfo.InvariantCulture, out var count)
        )
        {
            calls.Add((reached, [.. Enumerable.Range(0, Math.Min(count, fields.Count)).Select(_ => fields.Dequeue())]));
        }

        return calls;
    }

    private static string Spell(IEnumerable<ShellWord> words) => string.Join(' ', words.Select(word => word.Written));

    /// <summary>A <c>cd</c>, an assignment or a loop that comes before a command.</summary>
    /// <param name="Text">The folder, the assignment, or the head of the loop.</param>
    private readonly record struct Preamble(PreambleKind Kind, string Name, ShellWord Text);
}
