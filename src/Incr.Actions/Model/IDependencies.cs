namespace Incr.Actions.Model;

/// <summary>The calls that an action waits for. Ask only after all of them have ended.</summary>
public interface IDependencies
{
    /// <summary>The files that the action's rule names, and the other outputs of their commands.</summary>
    IEnumerable<string> Direct { get; }

    /// <summary>Whether a path is made, or holds something that is made, before the action starts.</summary>
    bool WaitsFor(string path);

    /// <summary>Whether the run with this key ends before the action starts.</summary>
    bool WaitsFor(Digest run);

    /// <summary>Frees the paths found so far. There may be thousands, and the action outlives its step.</summary>
    void Forget();
}
