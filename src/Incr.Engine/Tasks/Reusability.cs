namespace Incr.Engine.Tasks;

/// <summary>How far a later build may use a step's result. The numbers are stored.</summary>
internal enum Reusability
{
    /// <summary>Wherever its facts hold.</summary>
    Anywhere,

    /// <summary>The step is volatile.</summary>
    Never,

    /// <summary>Only through the root's witness; see <see cref="Step.MarkRepeated"/>.</summary>
    WithRoot,
}
