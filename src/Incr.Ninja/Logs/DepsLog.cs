namespace Incr.Ninja.Logs;

/// <summary>What a depfile listed for an output, and the time that the output had then.</summary>
internal sealed record LoggedDeps(long Time, string[] Inputs);

/// <summary>
/// <c>.ninja_deps</c>, version 4. After its heading come records of 32-bit words, each with its size first. If the top
/// bit of the size is clear, the record gives the next number to a path: it has the path, padded with zeros, and the
/// complement of that number as a check. Otherwise it has an output's number, its time in two words, and the numbers of
/// its inputs. The last record for an output counts.
/// </summary>
internal sealed class DepsLog(IDisk disk, string folder)
{
    private const int Word = sizeof(int),
        WordsBeforeInputs = 3;

    /// <summary>ninja takes a larger record for damage.</summary>
    private const int LargestRecord = (1 << 19) - 1;

    private readonly SharedLogFile file = new(disk, Paths.Join(folder, ".ninja_deps"));
    private readonly List<string> paths = [];
    private readonly Dictionary<string, int> numbers = [];

    /// <summary>For each path's number, its last record as an output; empty if it has none.</summary>
    private readonly List<ReadOnlyMemory<byte>> records = [];

    private bool needsRewriting;

    public IEnumerable<string> Outputs => [.. numbers.Keys.Where(path => !records[numbers[path]].IsEmpty)];

    private static ReadOnlySpan<byte> Heading => "# ninjadeps\n\u0004\0\0\0"u8;

    public LoggedDeps? Find(string output)
    {
        if (!numbers.TryGetValue(output, out var number) || records[number].IsEmpty)
            return null;
        var words = MemoryMarshal.Cast<byte, int>(records[number].Span);
        var inputs = new string[words.Length - WordsBeforeInputs];
        for (var index = 0; index < inputs.Length; index++)
            inputs[index] = paths[words[WordsBeforeInputs + index]];
        return new(MemoryMarshal.Read<long>(records[number].Span[Word..]), inputs);
    }

    /// <summary>Reads the file, unless it is known as it is. Call it first.</summary>
    public void Refresh()
    {
        if (!file.IsAsKnown)
            Read();
    }

    public void Add(string output, LoggedDeps deps)
    {
        if (needsRewriting)
            Write(isKept: _ => true);
        var added = new ByteWriter();
        Encode(output, deps, added);
        file.Append(added.Written);
    }

    /// <summary>
    /// Writes the log anew, with one record for each output that is to be kept. An absent one stays so.
    /// </summary>
    public void Compact(Predicate<string> isKept)
    {
        if (file.Exists)
            Write(isKept);
    }

    private static void WriteWord(ByteWriter writer, int word) => writer.WriteRaw(MemoryMarshal.AsBytes([word]));

    private void Read()
    {
        Clear();
        ReadOnlyMemory<byte> rest = file.Read();
        var (isKnown, count) = (rest.Span.StartsWith(Heading), 0);
        for (rest = isKnown ? rest[Heading.Length..] : default; rest.Length >= Word; count++)
        {
            var first = MemoryMarshal.Read<int>(rest.Span);
            var size = first & int.MaxValue;
            if (size % Word != 0 || size > rest.Length - Word)
                break;
            if (!(first < 0 ? TakeDeps(rest.Slice(Word, size)) : TakePath(rest.Span.Slice(Word, size))))
                break;
            rest = rest[(Word + size)..];
        }

        // What is left is damaged. Nothing that is appended after it could be read.
        var live = records.Count(record => !record.IsEmpty);
        needsRewriting = !isKnown || !rest.IsEmpty || SharedLogFile.IsOvergrown(count - paths.Count, live);
    }

    private bool TakePath(ReadOnlySpan<byte> record) =>
        record is [not 0, _, _, _, _, ..]
        && MemoryMarshal.Read<int>(record[^Word..]) == ~paths.Count
        && TryNumber(ByteText.Decode(record[..^Word].TrimEnd((byte)0)));

    private bool TakeDeps(ReadOnlyMemory<byte> record)
    {
        var isValid =
            MemoryMarshal.Cast<byte, int>(record.Span) is [>= 0 and var output, _, _, .. var inputs]
            && output < paths.Count
            && !inputs.ContainsAnyExceptInRange(0, paths.Count - 1);
        if (isValid)
            records[MemoryMarshal.Read<int>(record.Span)] = record;
        return isValid;
    }

    private bool TryNumber(string path)
    {
        if (!numbers.TryAdd(path, paths.Count))
            return false;
        paths.Add(path);
        records.Add(default);
        return true;
    }

    private void Encode(string output, LoggedDeps deps, ByteWriter into)
    {
        // With a time of zero, ninja takes the list as out of date and runs the command.
        if ((WordsBeforeInputs + deps.Inputs.Length) * Word > LargestRecord)
            deps = new(Time: 0, []);

        int[] words = [NumberOf(output), (int)deps.Time, (int)(deps.Time >> 32), .. deps.Inputs.Select(NumberOf)];
        var record = MemoryMarshal.AsBytes(words.AsSpan()).ToArray();
        records[words[0]] = record;
        WriteWord(into, record.Length | int.MinValue);
        into.WriteRaw(record);

        int NumberOf(string path)
        {
            if (!TryNumber(path))
                return numbers[path];
            var bytes = ByteText.Encode(path);
            Array.Resize(ref bytes, (bytes.Length + Word - 1) / Word * Word);
            WriteWord(into, bytes.Length + Word);
            into.WriteRaw(bytes);
            WriteWord(into, ~numbers[path]);
            return numbers[path];
        }
    }

    private void Write(Predicate<string> isKept)
    {
        var kept = Outputs.Where(isKept.Invoke).Select(output => (Output: output, Deps: Find(output)!)).ToList();
        var whole = new ByteWriter();
        whole.WriteRaw(Heading);
        Clear();
        kept.ForEach(each => Encode(each.Output, each.Deps, whole));
        file.Replace(whole.Written);
        needsRewriting = false;
    }

    private void Clear()
    {
        paths.Clear();
        numbers.Clear();
        records.Clear();
    }
}
