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

    /// <summary>Whether no command can have made the file, or a folder that holds it.</summary>
    bool IsSourceFile(Fact file);

    /// <summary>Whether a target that an earlier build made may still have a rule.</summary>
    bool MayHaveRule(string target);

    /// <summary>Whether the file's rule is surely gone, and nobody has touched the file since.</summary>
    bool IsLeftover(string target);

    /// <summary>Whether the command for a target waits for this action.</summary>
    bool IsDependencyOf(string target);
}
