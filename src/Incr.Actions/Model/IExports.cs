namespace Incr.Actions.Model;

/// <summary>The environment variables that a rule file sets for one action, expanded without effects.</summary>
public interface IExports
{
    IReadOnlyList<string> Names { get; }

    /// <returns>Null if the action gets the value that incr got.</returns>
    string? ValueOf(string name);
}
