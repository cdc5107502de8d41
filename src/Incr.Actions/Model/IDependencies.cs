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
