namespace Incr.Actions.Model;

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
