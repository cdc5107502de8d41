namespace Incr.Rules.Model;

/// <summary>A call of a task that a rule file defines.</summary>
public abstract class TaskCall(TaskCall? caller)
{
    private const int NotesAtEachEnd = 4;

    /// <summary>The call whose task made this call; null if a rule made it.</summary>
    public TaskCall? Caller { get; } = caller;

    public int Depth { get; } = (caller?.Depth ?? 0) + 1;

    /// <summary>Equal for two calls just if they mean the same under the same rules.</summary>
    public abstract Digest Key { get; }

    public abstract Place Place { get; }

    /// <summary>The call as it could be typed, cut short if it is long.</summary>
    public abstract string Label { get; }

    /// <summary>The task's name and the words of its arguments, less those that are left out of keys.</summary>
    public abstract IEnumerable<string> CountedWords { get; }

    /// <summary>Whether the task is incr's own. Errors leave such a call out of the <see cref="Chain"/>.</summary>
    public abstract bool IsBuiltIn { get; }

    /// <summary>
    /// Notes for an error: this call and its callers, innermost first. A long chain loses its middle.
    /// </summary>
    public IReadOnlyList<Note> Chain
    {
        get
        {
            var calls = Traversal.Chain(this, call => call.Caller).Where(call => !call.IsBuiltIn).ToList();
            var leftOut = calls.Count - (2 * NotesAtEachEnd);
            return leftOut < 2
                ? calls.ConvertAll(NoteOf)
                :
                [
                    .. calls.Take(NotesAtEachEnd).Select(NoteOf),
                    new Note($"in {leftOut:N0} more calls", null),
                    .. calls.TakeLast(NotesAtEachEnd).Select(NoteOf),
                ];
        }
    }

    internal static Note NoteOf(TaskCall call) => new($"in the call {call.Label}", call.Place);
}
