using static Incr.Tools.Shells.ShellQuotes;

namespace Incr.Remote.Dispatching;

/// <summary>
/// What is sent to a worker: the project's files that a command needs, and its script between two checks. The first
/// check is that the system files that it needs equal this machine's. As part of the action, it runs on whichever
/// worker is chosen, and keeps toolchains apart in the service's cache. The second is that it left only its outputs.
/// </summary>
internal sealed class ActionPackage(WorkerTree tree)
{
    /// <summary>The exit code if the worker's system files differ from this machine's.</summary>
    public const int OtherToolchain = 199;

    /// <summary>The shell variable that holds the action's root on the worker.</summary>
    public const string RootVariable = "incr_root";

    /// <summary>The exit code if other files changed or an output is private. Neither would be brought back.</summary>
    public const int OtherOutputs = 198;

    /// <summary>Linux takes 128 KiB in one argument.</summary>
    private const int LongestScript = 120 << 10;

    private readonly Dictionary<string, RemoteFile> inputs = [];
    private readonly SortedDictionary<string, string> hashes = new(StringComparer.Ordinal),
        links = new(StringComparer.Ordinal);
    private readonly SortedSet<string> absences = new(StringComparer.Ordinal);

    public IReadOnlyCollection<RemoteFile> Inputs => inputs.Values;

    public string[] Arguments { get; private set; } = [];

    /// <exception cref="RunsHereException">The file forces the command to run locally.</exception>
    public delegate BlobId Admission(PathUse use, FileStatus status);

    /// <exception cref="RunsHereException">The command needs something that cannot be sent.</exception>
    public static ActionPackage Pack(BuildAction action, RemoteWork work, IDisk disk, Admission admit)
    {
        var package = new ActionPackage(work.Tree);
        var (ignored, outputs) = (action.IgnoredPaths!, work.Outputs.ToHashSet());
        var touches = work.Accesses.Where(use =>
            use.Has(Access.Looks) && !ignored.Covers(use.Real) && !Paths.IsAtOrBeneathAny(use.Name, outputs)
        );
        foreach (var use in touches)
        {
            if (!FileErrors.OrDefault(() => package.TryAdd(use, disk, admit)))
                throw new RunsHereException($"it uses '{use.Name}', which cannot be sent");
        }

        // A worker creates missing output folders, which would hide a failure that the command has locally.
        foreach (var folder in work.Outputs.Select(Paths.FolderOf).Append(work.Folder))
        {
            var isThere = ProjectPaths.IsWithin(folder) && disk.Stat(folder, followLink: false).Kind == FileKind.Folder;
            RunsHereException.ThrowIf(folder != "" && !isThere, $"'{folder}' is not a folder of the project");
            if (work.Tree.OnWorker(folder) is not "" and var there)
                package.inputs.TryAdd(there, new RemoteFile(there, FileKind.Folder));
        }

        var script = package.WrapInChecks(work, action);
        package.Arguments = [Shell.Default.CommandLine, "-c", script];
        string[] texts = [script, .. package.inputs.Keys, .. work.Environment.Values];
        RunsHereException.ThrowIf(Encoding.UTF8.GetByteCount(script) > LongestScript, "it is too long to be sent");
        RunsHereException.ThrowIf(!Array.TrueForAll(texts, IsUnicode), "it has a word or a name that is not UTF-8");
        return package;
    }

    private static bool IsUnicode(string text) => System.Text.Unicode.Utf8.IsValid(ByteText.Encode(text));

    private bool TryAdd(PathUse use, IDisk disk, Admission admit)
    {
        var (status, name) = (use.Has(Access.Changes) ? disk.Stat(use.Real, followLink: false) : use.Before, use.Name);
        var link = status.Kind == FileKind.Link ? disk.ReadLink(use.Real)! : "";
        if (tree.Holds(use.Real))
        {
            if (status.Kind == FileKind.Absent || tree.OnWorker(use.Real) is not [_, ..] there)
                return true;
            var blob = status.Kind == FileKind.File ? admit(use, status) : default;
            inputs[there] = new RemoteFile(there, status.Kind, blob, status.IsExecutable, link);
            return status.Kind != FileKind.Special && (link == "" || !ProjectPaths.LeadsOut(there, link));
        }

        // A relative path that leaves the tree means something else on the worker.
        if (!Path.IsPathRooted(name))
            return status.Kind == FileKind.Absent || use.Real == tree.Top;
        if (status.Kind == FileKind.Absent)
            absences.Add(name);
        else if (status.Kind == FileKind.Link)
            links[name] = link;
        else if (status.Kind == FileKind.File && use.Has(Access.Reads | Access.Runs | Access.Stats))
            hashes[name] = admit(use, status).Hash;
        return !name.AsSpan().ContainsAny('\n', '\\');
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
        var outputs = work.Outputs.Select(path => $"./{tree.OnWorker(path)}").ToList();
        var pruned = string.Concat(outputs.Select(path => $"-path {Quoted(Wildcard.Escape(path))} -prune -o "));

        // Not every service heeds an action's own timeout.
        var limited = action.Recipe.Timeout is { } most
            ? $"timeout -s KILL {most.TotalSeconds} {Shell.Default.CommandLine} -c {Quoted(work.Script)}"
            : work.Script;
        return $$"""
            {{script}}others() { find . {{pruned}}! -type d -print -type f -exec sha256sum {} + | sort; }
            before=$(others)
            (umask 022; export {{RootVariable}}="$PWD"; cd {{Quoted($"./{tree.OnWorker(work.Folder)}")}} || exit
            {{limited}}
            ) || exit 1
            test "$(others)$(find {{QuotedWords(outputs)}} ! -type l ! -perm -444)" = "$before" || exit {{OtherOutputs}}

            """;
    }
}
