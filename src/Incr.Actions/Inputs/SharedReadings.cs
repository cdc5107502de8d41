namespace Incr.Actions.Inputs;

/// <summary>What the senses of all the builds of a project in one process have in common.</summary>
public sealed class SharedReadings(IDisk disk, IBlobs blobs)
{
    public VersionMemo<Digest> Digests { get; } = new(disk.Clock);

    public DistributionFiles Distribution { get; } = new(disk);

    /// <summary>Finds the macros that put the time into an object.</summary>
    public TextSearch AnyTime { get; } = new(disk, "__DATE__", "__TIME__", "__TIMESTAMP__");

    /// <summary>Finds the one such macro that <c>SOURCE_DATE_EPOCH</c> does not fix.</summary>
    public TextSearch FilesTime { get; } = new(disk, "__TIMESTAMP__");

    /// <summary>Finds the project's own path.</summary>
    public TextSearch Root { get; } = new(disk, disk.Root);

    /// <summary>Finds the directives by which the assembler reads a file, which no preprocessor shows.</summary>
    public TextSearch AssemblerIncludes { get; } = new(disk, ".incbin", ".include ", ".include\t");

    /// <summary>Finds any use of a source's own path.</summary>
    public TextSearch OwnPath { get; } = new(disk, "_FILE__", "__builtin_FILE", "source_location");

    /// <summary>Finds the ways in which a script or a program asks for its working folder.</summary>
    public TextSearch WorkingFolder { get; } = new(disk, "pwd", "PWD", "cwd", "realpath", "readlink");

    /// <summary>Finds the macro that libtool defines for the objects of a shared library.</summary>
    public TextSearch MacroOfLibtool { get; } = new(disk, "PIC");

    public VariableMentions Mentions { get; } = new(disk, blobs);

    /// <summary>Under <c>--why</c>, the files that some build has found due. The others take them as changed.</summary>
    public ConcurrentDictionary<string, Digest> DueFiles { get; } = [];
}
