namespace Incr.Actions.Inputs;

/// <summary>
/// A path that exists only in the midst of a build, as CMake's count of its steps does. Such a fact never holds, so a
/// run that used the path is not skipped by itself. The recipe that creates the path and removes it again drops the
/// fact, and can be skipped as a whole.
/// </summary>
public sealed class TransientSense() : Sense((byte)SenseTag.Transient)
{
    public Fact Of(string path) => new(this[path], default);

    public override Reading Read(string name, Reading last) => new(new(1, 1));
}
