namespace Incr.Ninja.Logs;

/// <summary>A line of the <see cref="BuildLog"/>: the last command that made an output.</summary>
/// <param name="Began">In milliseconds since its build began, as is <paramref name="Ended"/>.</param>
/// <param name="Time">An input that is newer than this has changed since the command read it.</param>
internal readonly record struct LoggedCommand(long Began, long Ended, long Time, ulong Hash)
{
    /// <summary>Stands for a command that failed, and may have left anything. ninja takes its outputs as due.</summary>
    public static LoggedCommand Failed => default;

    public TimeSpan Duration => TimeSpan.FromMilliseconds(Math.Clamp(Ended - Began, 0, int.MaxValue));

    /// <summary>Either hash will do, since an older ninja adds its lines to a newer one's log.</summary>
    public bool IsFor(byte[] command) => Hash == CommandHash.Rapid(command) || Hash == CommandHash.Murmur(command);
}

/// <summary>
/// <c>.ninja_log</c>: a line with the version, and then one with five fields between tabs for each output that a
/// command has made. The last line for an output counts. It is only indexed when it is read, since an edit asks for a
/// few lines.
/// </summary>
internal sealed class BuildLog(IDisk disk, string folder)
{
    private const string Heading = "# ninja log v";

    /// <summary>Earlier versions hold commands in another form. The newest is the first with rapidhash.</summary>
    private const int OldestVersion = 5,
        NewestVersion = 7;

    private readonly SharedLogFile file = new(disk, Paths.Join(folder, ".ninja_log"));

    /// <summary>Each output's line, by the digest of its path.</summary>
    private readonly Dictionary<Digest, ReadOnlyMemory<byte>> lines = [];

    private int version;
    private bool needsRewriting;

    public IEnumerable<string> Outputs => [.. lines.Values.Select(line => ByteText.Decode(PathIn(line.Span)))];

    public LoggedCommand? Find(string output) =>
        lines.TryGetValue(Digest.Of(output), out var line) ? Parse(line.Span) : null;

    /// <summary>Reads the file, unless it is known as it is. Call it first.</summary>
    public void Refresh()
    {
        if (!file.IsAsKnown)
            Read();
    }

    /// <summary>The hash that the ninja which began this log would give to a command.</summary>
    public ulong HashOf(byte[] command) =>
        version < NewestVersion ? CommandHash.Murmur(command) : CommandHash.Rapid(command);

    public void Add(IEnumerable<(string Output, LoggedCommand Command)> made)
    {
        var added = new ByteWriter();
        foreach (var (output, (began, ended, time, hash)) in made)
        {
            var line = ByteText.Encode($"{began}\t{ended}\t{time}\t{output}\t{hash:x}\n");
            lines[Digest.Of(output)] = line.AsMemory(..^1);
            added.WriteRaw(line);
        }

        if (needsRewriting)
            Write(isKept: _ => true);
        else
            file.Append(added.Written);
    }

    /// <summary>
    /// Writes the log anew, with one line for each output that is to be kept. An absent one stays so.
    /// </summary>
    public void Compact(Predicate<string> isKept)
    {
        if (file.Exists)
            Write(isKept);
    }

    /// <returns>Empty if the line does not have all its fields.</returns>
    private static ReadOnlySpan<byte> PathIn(ReadOnlySpan<byte> line)
    {
        for (var field = 0; field < 3; field++)
            line = line[(line.IndexOf((byte)'\t') + 1)..];
        return line[..Math.Max(line.LastIndexOf((byte)'\t'), 0)];
    }

    private static LoggedCommand? Parse(ReadOnlySpan<byte> line) =>
        ByteText.Decode(line).Split('\t') is [var first, var second, var third, _, .., var last]
        && long.TryParse(first, out var began)
        && long.TryParse(second, out var ended)
        && long.TryParse(third, out var time)
        && ulong.TryParse(last, NumberStyles.HexNumber, provider: null, out var hash)
            ? new(began, ended, time, hash)
            : null;

    private void Read()
    {
        lines.Clear();
        ReadOnlyMemory<byte> rest = file.Read();
        var heading = ByteText.Decode(TakeLine(ref rest).Span);
        var isKnown =
            heading.StartsWith(Heading, StringComparison.Ordinal)
            && int.TryParse(heading.AsSpan(Heading.Length), out version)
            && version is >= OldestVersion and <= NewestVersion;
        var count = 0;
        lines.EnsureCapacity(rest.Span.Count((byte)'\n'));
        for (; isKnown && rest.Span.Contains((byte)'\n'); count++)
        {
            var line = TakeLine(ref rest);
            if (PathIn(line.Span) is not [] and var path)
                lines[Digest.Of(path)] = line;
        }

        // What is left has no end of line: it was cut off, and a line that is appended would join it.
        needsRewriting = !isKnown || !rest.IsEmpty || SharedLogFile.IsOvergrown(count, lines.Count);
        version = isKnown ? version : NewestVersion;

        static ReadOnlyMemory<byte> TakeLine(ref ReadOnlyMemory<byte> text)
        {
            var end = text.Span.IndexOf((byte)'\n');
            var line = text[..Math.Max(end, 0)];
            text = text[(end + 1)..];
            return line;
        }
    }

    private void Write(Predicate<string> isKept)
    {
        var (kept, text) = (lines.Values.Where(line => isKept(ByteText.Decode(PathIn(line.Span)))), new ByteWriter());
        text.WriteRawText($"{Heading}{version}\n");
        foreach (var line in kept)
        {
            text.WriteRaw(line.Span);
            text.WriteByte((byte)'\n');
        }

        file.Replace(text.Written);
        needsRewriting = false;
    }
}
