namespace Incr.Actions.Model;

/// <summary>Scripts whose output stands for the content of some inputs, as <c>nm -D</c> may for a library.</summary>
public interface IFingerprints
{
    /// <summary>The patterns and their scripts, as they go into the action's key.</summary>
    string Description { get; }

    /// <returns>Null if the file counts by its content.</returns>
    Fact? Of(string path);
}
