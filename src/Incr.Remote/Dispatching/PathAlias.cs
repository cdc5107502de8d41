using static Incr.Tools.Shells.ShellQuotes;

namespace Incr.Remote.Dispatching;

/// <summary>
/// Respells the absolute paths in a compile, as CMake writes them, for a worker that has the files in another place.
/// They start from <c>/proc/self/cwd</c> there, which is the same text on every worker. A prefix map puts the local
/// paths in the object, and they are put back in the depfile and the messages.
/// </summary>
/// <param name="folder">Where the compile runs, relative to the project.</param>
/// <param name="headers">What the compile's scan has printed here.</param>
internal sealed class PathAlias(WorkerTree tree, string folder, string headers)
{
    private const string Mark = "/proc/self/cwd";

    private static readonly string[] PathOptions = "-I -isystem -iquote -idirafter -include -imacros -o -MF".Split(' '),
        TextOptions = ["-D", "-U", "-MT", "-MQ"],
        MapKinds = ["-fmacro", "-fdebug"];

    private readonly string top = tree.Top.TrimEnd('/');
    private readonly string alias = Mark + string.Concat(Paths.Parts(tree.OnWorker(folder)).Select(_ => "/.."));

    /// <summary>Whether <see cref="Script"/> has respelled a path.</summary>
    public bool IsUsed { get; private set; }

    /// <returns>The command as the worker's shell gets it.</returns>
    /// <exception cref="RunsHereException">A word names the tree in a way that is not understood.</exception>
    public string Script(IReadOnlyList<string> words, string source)
    {
        var respelled = words.Select((word, at) => Respell(word, at == 0 ? "" : words[at - 1], source)).ToList();
        RunsHereException.ThrowIf(
            IsUsed && top.Any(" \t\n\\#$:=".Contains),
            "the project's path has a character that a depfile or a prefix map would change"
        );

        // The command's own maps have to overrule these. gcc takes the last, but puts -ffile-prefix-map after all
        // -fmacro-prefix-map. clang before 17 takes the longest, and of two for one folder the first.
        var maps =
            from kind in IsUsed ? MapKinds : []
            where !words.Any(word => PrefixMaps.FolderMappedBy(word) == top && IsOfKind(word, kind))
            select Quoted($"{kind}{PrefixMaps.Flag}{alias}={top}");
        return string.Join(' ', [ForShell(respelled[0]), .. maps, .. respelled.Skip(1).Select(ForShell)]);

        static bool IsOfKind(string map, string kind) =>
            map.Split(PrefixMaps.Flag)[0] is var own && (own == kind || own == "-ffile");
    }

    /// <summary>A local path as the worker's compiler prints it.</summary>
    public string ToWorker(string path) => IsUsed && tree.Holds(path) ? alias + path[top.Length..] : path;

    public byte[] ToLocal(byte[] text) => ByteText.Encode(ByteText.Decode(text).Replace(alias, top));

    /// <summary>Puts the local paths in a downloaded depfile.</summary>
    /// <returns>False for an object that holds the alias in spite of the map, as a sanitizer's does.</returns>
    public bool TryMakeLocal(IDisk disk, string file, bool isDepfile)
    {
        if (!isDepfile)
            return !new TextSearch(disk, Mark).IsInFile(file);
        if (disk.ReadAll(file, Depfile.Limit) is not { } bytes)
            return false;
        disk.Delete(file);
        using var local = disk.Create(file, Modes.Private);
        local.Write(ToLocal(bytes));
        return true;
    }

    private string Respell(string word, string before, string source)
    {
        var isText = TextOptions.Contains(before) || Array.Exists(TextOptions, StartsWord);
        if (isText || !tree.IsNamedIn(word) || PrefixMaps.FolderMappedBy(word) is not null)
            return word;
        var option = word == source || PathOptions.Contains(before) ? "" : Array.Find(PathOptions, StartsWord);
        if (option is null || !tree.Holds(word[option.Length..]))
            throw new RunsHereException("it names the project's path other than for a source, a header or an output");
        IsUsed = true;

        // gcc drops each '..' from a system header's path if that makes it shorter, which on the worker it may not.
        var path = word[option.Length..];
        return option + ToWorker(before == "-isystem" && !headers.Contains(path) ? Paths.Plain(path) : path);

        bool StartsWord(string start) => word.StartsWith(start, StringComparison.Ordinal);
    }

    /// <summary>
    /// A prefix map is given for each spelling: the worker's own working folder, the alias, and if it may cover files
    /// that are not sent, as it is.
    /// </summary>
    private string ForShell(string word)
    {
        if (PrefixMaps.FolderMappedBy(word) is not { } mapped)
            return QuotedWords([word]);
        RunsHereException.ThrowIf(Paths.Within(tree.Top, mapped) is null, "it maps a path outside the project");
        var start = word.IndexOf(PrefixMaps.Flag, StringComparison.Ordinal) + PrefixMaps.Flag.Length;
        var (flag, rest) = (word[..start], word[(start + top.Length)..]);
        var forFolder = $"{Quoted(flag)}\"${ActionPackage.RootVariable}\"{Quoted(rest)}";
        var forSystem = tree.Holds(mapped) ? "" : $"{Quoted(word)} ";
        return forSystem + forFolder + (IsUsed ? $" {Quoted(flag + alias + rest)}" : "");
    }
}
