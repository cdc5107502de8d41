namespace Incr.Makefile.Graph;

/// <summary>What the special targets and the command line say of a file.</summary>
[Flags]
internal enum TargetTraits
{
    None = 0,
    Phony = 1,
    Precious = 2,

    /// <summary>The file is made only if something that needs it is due, and is removed afterwards.</summary>
    Intermediate = 4,

    /// <summary>The file is not removed, even if it is intermediate.</summary>
    Secondary = 8,
    Silent = 16,
    IgnoresErrors = 32,

    /// <summary>Listed in <c>.LOW_RESOLUTION_TIME</c>: the file's time is kept in whole seconds.</summary>
    CoarseTime = 64,

    /// <summary>Named by <c>-o</c>: the file is never remade, and makes nothing due.</summary>
    Old = 128,

    /// <summary>Named by <c>-W</c>: the file counts as just changed.</summary>
    New = 256,
    Goal = 512,
    Makefile = 1024,

    /// <summary>Listed in <c>.NOTINTERMEDIATE</c>, by name or by pattern.</summary>
    NotIntermediate = 2048,

    /// <summary>Listed in <c>.NOTPARALLEL</c>: the prerequisites are made one after another.</summary>
    Serial = 4096,

    /// <summary>No rule names the file. It is known only as a further target of a pattern rule.</summary>
    Unmentioned = 8192,
}
