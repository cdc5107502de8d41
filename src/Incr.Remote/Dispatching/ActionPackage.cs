using static Incr.Tools.Shells.ShellQuotes;

namespace Incr.Remote.Dispatching;

/// <summary>
/// What is sent to a worker: the project's files that a command needs, and its script between two checks. The first
/// check is that the system files that it needs equal this machine's. As part of the action, it runs on whichever
/// worker is chosen, and keeps toolchains apart in the service's cache. The second is that it left only its outputs.
/// </summary>
internal sealed class ActionPackage
{
    /// <summary>The exit code if the worker's system files differ from this machine's.</summary>
    public const int OtherToolchain = 199;

    /// <summary>The shell variable that holds the project's folder on the worker.</summary>
    public const string RootVariable = "incr_root";

    /// <summary>The exit code if other files changed or an output is private. Neither would be brought back.</summary>
    private const int OtherOutputs = 198;

    /// <summary>Linux takes 128 KiB in one argument.</summary>
    private const int LongestScript = 120 << 10;

    private readonly Dictionary<string, RemoteFile> inputs = [];
    private readonly SortedDictionary<string, string> hashes = new(StringComparer.Ordinal),
        links = new(StringComparer.Ordinal);
    private readonly SortedSet<string> absences = new(StringComparer.Ordinal);

    public IReadOnlyCollection<RemoteFile> Inputs => inputs.Values;

    public string[] Arguments { get; private set; } = [];

    /// <returns>The file's blob, or null if the file forces the command to run locally.</returns>
    public delegate BlobId? Admission(PathUse use, FileStatus status);

    /// <returns>Null if the command needs something that cannot be sent.</returns>
    public static ActionPackage? Pack(BuildAction action, RemoteWork work, IDisk disk, Admission admit)
    {
        var (package, ignored, outputs) = (new ActionPackage(), action.IgnoredPaths!, work.Outputs.ToHashSet());
        var touches = work.Accesses.Where(use =>
            use.Has(Access.Looks) && !ignored.Covers(use.Real) && !Paths.IsAtOrBeneathAny(use.Name, outputs)
        );
        if (!FileErrors.OrDefault(() => touches.All(use => package.TryAdd(use, disk, admit))))
            return null;

        // A worker creates missing output folders, which would hide a failure that the command has locally.
        foreach (var folder in work.Outputs.Select(Paths.FolderOf).Append(work.Folder).Where(folder => folder != ""))
        {
            if (!ProjectPaths.IsWithin(folder) || disk.Stat(folder, followLink: false).Kind != FileKind.Folder)
                return null;
            package.inputs.TryAdd(folder, new RemoteFile(folder, FileKind.Folder));
        }

        var script = package.WrapInChecks(work, action);
        package.Arguments = [Shell.Default.CommandLine, "-c", script];
        string[] texts = [script, .. package.inputs.Keys, .. work.Environment.Values];
        var fits = Encoding.UTF8.GetByteCount(script) <= LongestScript;
        return fits && Array.TrueForAll(texts, IsUnicode) ? package : null;
    }

    private static bool IsUnicode(string text) => System.Text.Unicode.Utf8.IsValid(ByteText.Encode(text));

    private bool TryAdd(PathUse use, IDisk disk, Admission admit)
    {
        var (status, name) = (disk.Stat(use.Real, followLink: false), use.Name);
        var link = status.Kind == FileKind.Link ? disk.ReadLink(use.Real)! : "";
        var isSystems = Path.IsPathRooted(name);
        var counts =
            status.Kind == FileKind.File && (!isSystems || use.Has(Access.Reads | Access.Runs | Access.Stats));
        if ((counts ? admit(use, status) : default(BlobId)) is not { } blob)
            return false;
        if (isSystems)
        {
            if (status.Kind == FileKind.Absent)
                absences.Add(name);
            else if (status.Kind == FileKind.Link)
                links[name] = link;
            else if (counts)
                hashes[name] = blob.Hash;
            return !name.AsSpan().ContainsAny('\n', '\\');
        }

        if (status.Kind == FileKind.Absent || name == "")
            return true;
        inputs[name] = new RemoteFile(name, status.Kind, blob, status.IsExecutable, link);
        return use.IsInProject && status.Kind != FileKind.Special && (link == "" || !ProjectPaths.LeadsOut(name, link));
    }

    private string WrapInChecks(RemoteWork work, BuildAction action)
    {
        var script = $$"""differs() { echo "$1"; exit {{OtherToolchain}}; }""" + "\n";
        var sums = QuotedWords(hashes.Select(file => $"{file.Value}  {file.Key}"));
        if (hashes.Count > 0)
            script += $"said=$(printf '%s\\n' {sums} | sha256sum -c --quiet 2>&1) || differs \"$said\"\n";
        var (names, targets) = (QuotedWords(links.Keys), Quoted(string.Join('\n', links.Values)));
        if (links.Count > 0)
            script += $"test \"$(readlink {names})\" = {targets} || differs 'a link leads elsewhere'\n";
        script += $"for path in {QuotedWords(absences)}; do test ! -e \"$path\" || differs \"it has $path\"; done\n";
        var outputs = work.Outputs.Select(path => $"./{path}").ToList();
        var pruned = string.Concat(outputs.Select(path => $"-path {Quoted(Wildcard.Escape(path))} -prune -o "));

        // Not every service heeds an action's own timeout.
        var limited = action.Recipe.Timeout is { } most
            ? $"timeout -s KILL {most.TotalSeconds} {Shell.Default.CommandLine} -c {Quoted(work.Script)}"
            : work.Script;
        return $$"""
            {{script}}others() { find . {{pruned}}! -type d -print -type f -exec sha256sum {} + | sort; }
            before=$(others)
            (umask 022; export {{RootVariable}}="$PWD"; cd {{Quoted($"./{work.Folder}")}} || exit
            {{limited}}
            ) || exit 1
            test "$(others)$(find {{QuotedWords(outputs)}} ! -type l ! -perm -444)" = "$before" || exit {{OtherOutputs}}

            """;
    }
}
