namespace Incr.Tools.Programs;

/// <summary>What <see cref="KnownPrograms"/> says of a program. An unknown one has none of these.</summary>
[Flags]
public enum ProgramTraits : long
{
    None = 0,

    /// <summary>It computes files from files, and does nothing else that observing would miss.</summary>
    Pure = 1,

    /// <summary>A compiler, an assembler, a linker or one of the binutils.</summary>
    Toolchain = 1 << 1,

    /// <summary>The command that a user types to compile, such as <c>gcc</c>.</summary>
    CompilerDriver = 1 << 2,

    /// <summary>It stands before a compiler, and may keep a cache, a daemon and sockets for that.</summary>
    CompilerLauncher = 1 << 3,

    /// <summary>It drives the toolchain and tests for its own files on the way, as libtool does.</summary>
    ToolchainScript = 1 << 4,

    /// <summary>It runs the program that is named after its options.</summary>
    RunsOperand = 1 << 5,

    /// <summary>It does what a text says, so that text may name environment variables.</summary>
    Interprets = 1 << 6,

    /// <summary>
    /// Whether a file is there decides what the recipe does next, as with <c>test -f</c> or <c>cmp</c>.
    /// </summary>
    Decides = 1 << 7,

    /// <summary>It reads files only to tell whether they are equal.</summary>
    Compares = 1 << 8,

    /// <summary>It looks at the project's files only to remove them.</summary>
    Removes = 1 << 9,

    /// <summary>What it leaves has permissions that need not follow from the umask.</summary>
    SetsModes = 1 << 10,

    /// <summary>A file that it writes gets the permissions of one that it reads.</summary>
    CopiesModes = 1 << 11,

    /// <summary>It asks the clock or draws random numbers.</summary>
    UsesClock = 1 << 12,

    /// <summary>Files' times, modes or owners show in what it does.</summary>
    UsesFileStatus = 1 << 13,

    PrintsEnvironment = 1 << 14,

    /// <summary>
    /// It holds the names of many variables that it does not read in this role. <c>cmake -E</c> has <c>DESTDIR</c>, and
    /// <c>make install DESTDIR=stage</c> must compile nothing.
    /// </summary>
    IgnoresVariables = 1 << 15,

    /// <summary>A build tool, which keeps its own files up to date.</summary>
    Builds = 1 << 16,

    /// <summary>
    /// One of the autotools. They read half the tree, and may be missing where a package is only built.
    /// </summary>
    Autotools = 1 << 17,

    Shell = 1 << 18,

    /// <summary>It is run to change something, even if it finds nothing to change, as <c>git checkout</c> is.</summary>
    Acts = 1 << 19,

    /// <summary>It tells whether a copy is up to date, as <c>cmp</c> and <c>cp -u</c> do.</summary>
    Synchronises = 1 << 20,

    /// <summary>It draws random numbers for hash tables or temporary names, which shows in no result.</summary>
    SeedsHashes = 1 << 21,

    /// <summary>A compiler driver for C or C++, whose calls belong in <c>compile_commands.json</c>.</summary>
    CompilesC = 1 << 22,
    Linker = 1 << 23,

    /// <summary>
    /// It tells which machine or user it runs for, so its result is never shared with another machine.
    /// </summary>
    AsksMachine = 1 << 24,
    ReadsMakefiles = 1 << 25,

    /// <summary>It changes a file's ctime and not its content, as <c>chmod</c> and <c>ln</c> do.</summary>
    ChangesStatus = 1 << 26,

    /// <summary>It may print the working folder, the environment or file status, which differ on a worker.</summary>
    ShowsSurroundings = 1 << 27,

    CreatesLastOperand = 1 << 28,

    /// <summary>
    /// It is not pure, since it goes by files' status or by the machine, but given those it always does the same.
    /// </summary>
    Reports = 1 << 29,

    /// <summary>The time that it takes is its purpose, so a run with it is never skipped for leaving no file.</summary>
    Waits = 1 << 30,

    /// <summary>It is never idle, since it installs, or learns or does something that no observed call shows.</summary>
    NeverIdle = 1L << 31,

    /// <summary>It adds its operands to an archive, and keeps the members that are there.</summary>
    Archives = 1L << 32,

    /// <summary>It writes no file, whatever its arguments are.</summary>
    OnlyPrints = 1L << 33,

    /// <summary>It writes no file unless an option says so, as <c>sed -i</c> does.</summary>
    Filters = 1L << 34,

    /// <summary>It makes folders and links, moves files or prints a message, and reads no file's content.</summary>
    Arranges = 1L << 35,
}
