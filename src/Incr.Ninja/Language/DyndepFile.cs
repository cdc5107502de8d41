namespace Incr.Ninja.Language;

/// <summary>What a dyndep file adds to one edge.</summary>
internal sealed record DyndepEntry(NinjaNode[] Outputs, NinjaNode[] Inputs, bool IsRestat)
{
    public static DyndepEntry None { get; } = new([], [], IsRestat: false);
}

/// <summary>
/// A file that a command of the build writes, with further inputs and outputs for the edges that name it. Modules of
/// C++ and Fortran get their order from these. The manifest's edges stay as they are, since a watch reads the file
/// anew.
/// </summary>
internal sealed class DyndepFile
{
    private static readonly NinjaScope NoVariables = new(parent: null);

    private readonly NinjaManifest manifest;
    private readonly NinjaNode file;
    private readonly NinjaLexer lexer;
    private readonly Dictionary<NinjaEdge, DyndepEntry> entries = [];
    private readonly Dictionary<NinjaNode, (NinjaEdge Edge, int Index)> producers = [];

    public DyndepFile(NinjaManifest manifest, NinjaNode file, string text)
    {
        (this.manifest, this.file, lexer) = (manifest, file, new(new Source(file.Path, text)));
        ReadVersion();
        while (lexer.AtStatement())
            ReadEntry();
    }

    public IReadOnlyDictionary<NinjaEdge, DyndepEntry> Entries => entries;

    public DyndepEntry EntryFor(NinjaEdge edge) =>
        entries.GetValueOrDefault(edge)
        ?? throw new BuildException($"'{edge.Name}' has no line in its dyndep file, '{file}'", edge.Place);

    /// <returns>The edge that makes a node by this file, and where the node stands among all of its outputs.</returns>
    public (NinjaEdge Edge, int Index)? ProducerOf(NinjaNode node) =>
        producers.TryGetValue(node, out var producer) ? producer : null;

    private void ReadVersion()
    {
        lexer.AtStatement();
        ExpectWord("ninja_dyndep_version");
        var value = lexer.ReadValue();
        var version = $"{value.Expand(NoVariables)}";
        var number = string.Concat(version.TakeWhile(c => char.IsAsciiDigit(c) || c == '.'));
        if (number.Split('.') is not (["1"] or ["1", "0", ..]))
            throw new BuildException($"the version of a dyndep file must be 1, not '{version}'", value.Place);
    }

    private void ReadEntry()
    {
        ExpectWord("build");
        var target = lexer.ReadPath() is { IsEmpty: false } path ? path : throw lexer.Unexpected("an output");
        var outputs = ReadImplicitPaths();
        lexer.Expect(":");
        ExpectWord("dyndep");
        var inputs = ReadImplicitPaths();
        lexer.EndLine();
        var isRestat = false;
        while (lexer.AtBinding())
        {
            ExpectWord("restat");
            isRestat = !lexer.ReadValue().Expand(NoVariables).IsEmpty;
        }

        if (NodeOf(target).Producer is not { } edge || edge.DyndepFile != file)
            throw new BuildException($"no edge makes '{NodeOf(target)}' with this dyndep file", target.Place);
        var entry = new DyndepEntry([.. outputs.Select(NodeOf)], [.. inputs.Select(NodeOf)], isRestat);
        if (!entries.TryAdd(edge, entry))
            throw new BuildException($"this file has a line for '{edge.Name}' already", target.Place);
        foreach (var (index, output) in entry.Outputs.Index())
        {
            if (output.Producer is not null || !producers.TryAdd(output, (edge, edge.Outputs.Length + index)))
                throw new BuildException($"'{output}' is an output elsewhere too", outputs[index].Place);
        }
    }

    private void ExpectWord(string word)
    {
        var place = lexer.Here;
        if (lexer.ReadName($"'{word}'") is var found && !found.Span.SequenceEqual(word))
            throw new BuildException($"expected '{word}', but found '{found}'", place);
    }

    private List<NinjaText> ReadImplicitPaths()
    {
        var paths = new List<NinjaText>();
        if (lexer.Take("|"))
            lexer.ReadPaths(paths);
        return paths;
    }

    private NinjaNode NodeOf(NinjaText text) =>
        text.Expand(NoVariables) is { IsEmpty: false } path
            ? manifest.NodeFor(path.Span)
            : throw new BuildException("this path is empty", text.Place);
}
