namespace Incr.Ninja.Subtools;

/// <summary>One run of a tool: its arguments, the project, and where its output goes.</summary>
internal sealed class ToolCall
{
    private readonly Func<NinjaManifest> read;
    private readonly Dictionary<char, string> given = [];

    /// <param name="options">The tool's options, each as <c>-x</c>, <c>-x --long</c> or <c>-x --long VALUE</c>.</param>
    public ToolCall(ToolRequest request, string[] options, IDisk disk, Func<NinjaManifest> read, Action<string> print)
    {
        (Request, Disk, this.read, Print) = (request, disk, read, print);
        var known = Array.ConvertAll(options, option => option.Split(' '));
        for (var rest = new Queue<string>(request.Arguments); rest.TryDequeue(out var word);)
        {
            if (word == "--")
            {
                Words.AddRange(rest);
                break;
            }

            if (word is not ['-', _, ..])
                Words.Add(word);
            else if (word[1] == '-')
                Take(word.Split('=', 2)[0], word.Split('=', 2).ElementAtOrDefault(1), rest);
            else
                TakeLetters(word[1..], rest);
        }

        void TakeLetters(string letters, Queue<string> rest)
        {
            if (!Take($"-{letters[0]}", letters.Length > 1 ? letters[1..] : null, rest) && letters.Length > 1)
                TakeLetters(letters[1..], rest);
        }

        // Returns whether the option has a value.
        bool Take(string name, string? attached, Queue<string> rest)
        {
            var option = Array.Find(known, each => each.Contains(name))
                ?? throw new BuildException($"'-t {request.Name}' has no option '{name}'; see '-t {request.Name} -h'");
            given[option[0][1]] =
                option.Length < 3 ? ""
                : attached is not null || rest.TryDequeue(out attached) ? attached
                : throw new BuildException($"'{name}' needs a value");
            return option.Length == 3;
        }
    }

    public ToolRequest Request { get; }

    public IDisk Disk { get; }

    public Action<string> Print { get; }

    /// <summary>The arguments that are no options.</summary>
    public List<string> Words { get; } = [];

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

    public bool Has(char option) => given.ContainsKey(option);

    public string? ValueOf(char option) => given.GetValueOrDefault(option);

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
