namespace Incr.Actions.Model;

/// <summary>What an action waits for in the graph. Ask only once all of that has ended.</summary>
public interface IDependencies
{
    /// <summary>The files that its rule names, with all else that the same commands make.</summary>
    IEnumerable<string> Direct { get; }

    /// <summary>Whether a path is made, or holds something that is made, before the action starts.</summary>
    bool Awaits(string path);

    /// <summary>Whether the run with this key ends before the action starts.</summary>
    bool Awaits(Digest run);

    /// <summary>
    /// Frees what has been found so far. An action outlives its step, and may wait for thousands of paths.
    /// </summary>
    void Forget();
}

/// <summary>Questions about the other rules, as seen from one action.</summary>
public interface IRuleIndex
{
    /// <summary>The files of rules that keep their results on this machine. No action may send them away.</summary>
    HashSet<string> LocalOutputs { get; }

    /// <summary>Whether a rule of this build has claimed the path as an output.</summary>
    bool IsClaimed(string path);

    /// <returns>The target of the rule that names the path as an output; null if none does.</returns>
    string? TargetThatMakes(string path);

    /// <summary>Whether a file is surely no command's work, nor in a folder that is.</summary>
    bool IsSourceFile(Fact file);

    /// <summary>Whether a target that an earlier build made may still have a rule.</summary>
    bool MayHaveRule(string target);

    /// <summary>Whether a file is as a rule left it that is surely gone. Once touched, it is a source.</summary>
    bool IsLeftover(string target);

    /// <summary>Whether the command for a target waits for this action.</summary>
    bool IsAwaitedBy(string target);
}

/// <summary>Scripts whose output stands for the content of some inputs, as <c>nm -D</c> may for a library.</summary>
public interface IFingerprints
{
    /// <summary>The patterns and their scripts, for the key.</summary>
    string Description { get; }

    /// <returns>Null if the file counts by its content.</returns>
    Fact? Of(string path);
}

/// <summary>The environment variables that a rule file sets for one action, expanded without effects.</summary>
public interface IExports
{
    IReadOnlyList<string> Names { get; }

    /// <returns>Null if the action gets the value that incr got.</returns>
    string? ValueOf(string name);
}
