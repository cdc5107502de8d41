namespace Incr.Ninja.Subtools;

/// <summary>One run of a tool: its arguments, the project, and where its output goes.</summary>
internal sealed class ToolCall(
    ToolRequest request,
    ToolArguments arguments,
    IDisk disk,
    Func<NinjaManifest> read,
    Action<string> print
)
{
    public ToolRequest Request => request;

    public IDisk Disk => disk;

    public Action<string> Print => print;

    /// <inheritdoc cref="ToolArguments.Words"/>
    public List<string> Words => arguments.Words;

    public bool HasFoundFault { get; set; }

    public NinjaManifest Manifest => read();

    public NinjaLogs Logs
    {
        get
        {
            if (field is null)
                (field = new(Disk, Manifest.BuildFolder)).Refresh();
            return field;
        }
    }

    /// <summary>The targets that the words name, or else the default ones.</summary>
    public List<NinjaNode> Goals => Manifest.Goals(Words);

    /// <summary>What the dyndep files add, of those that are there and can be read.</summary>
    public Dictionary<NinjaEdge, DyndepEntry> Dyndeps =>
        field ??= Manifest.DyndepFiles.SelectMany(EntriesIn).ToDictionary();

    public bool Has(char option) => arguments.Given.ContainsKey(option);

    public string? ValueOf(char option) => arguments.Given.GetValueOrDefault(option);

    public void PrintLine(string line) => Print($"{line}\n");

    public DyndepEntry DyndepOf(NinjaEdge edge) => Dyndeps.GetValueOrDefault(edge, DyndepEntry.None);

    private IEnumerable<KeyValuePair<NinjaEdge, DyndepEntry>> EntriesIn(NinjaNode file)
    {
        try
        {
            return new DyndepFile(Manifest, file, NinjaFiles.ReadText(Disk, file.Path, place: null)).Entries;
        }
        catch (BuildException)
        {
            return [];
        }
    }
}
