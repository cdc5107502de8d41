using System.Text;

namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>The content and time of each file in a project and on its server, by its path from the project.</summary>
internal sealed class Snapshot(Dictionary<string, (string Text, DateTime Time)> files)
{
    /// <summary>Null if the file is absent.</summary>
    public string? this[string path] => files.TryGetValue(path, out var file) ? file.Text : null;

    /// <summary>Null if the file is absent.</summary>
    public DateTime? TimeOf(string path) => files.TryGetValue(path, out var file) ? file.Time : null;
}

/// <summary>One build that has ended.</summary>
/// <param name="Ended">Its exit code and all that it printed.</param>
/// <param name="Ran">The targets whose recipes were started.</param>
/// <param name="Files">As it left them.</param>
internal sealed record Built(Ended Ended, string[] Ran, Snapshot Files)
{
    public bool HasRun(Rule rule) => Ran.Contains(rule.Target);
}

/// <summary>A copy of the project, in <c>project/</c>, with its own server and temporary folder beside it.</summary>
internal sealed class Tree(RealProject scratch, string name)
{
    private string Folder => scratch.PathOf($"{name}/project");

    public void Write(string path, string? text) => scratch[$"{name}/project/{path}"] = text;

    public void Append(string path, string line)
    {
        if (new FileInfo(Path.Join(Folder, path)) is { Exists: true, Length: > 0 })
            File.AppendAllText(Path.Join(Folder, path), line + "\n");
    }

    /// <summary>Makes it a copy of another, with the same times, but without incr's records.</summary>
    public Task CopyAsync(string other) =>
        scratch.ExpectAsync(
            $"rm -rf {name}; mkdir -p {name}/project {other}/server"
                + $" && cp -a {other}/server {name} && cp -a {other}/project/* {name}/project"
        );

    public Snapshot Look() =>
        new(
            FilesIn(".")
                .Concat(FilesIn("../server"))
                .Select(file => (Path: Path.GetRelativePath(Folder, file), File: file))
                .Where(each => !each.Path.StartsWith(".incr/", StringComparison.Ordinal))
                .ToDictionary(each => each.Path, each => (Read(each.File), File.GetLastWriteTimeUtc(each.File)))
        );

    /// <summary>The content of every file beneath a folder of the project.</summary>
    public IEnumerable<string> ContentsOf(string folder) => FilesIn(folder).Select(Read);

    /// <summary>
    /// The build gets a session of its own, so that a fault which kills its process group kills nothing else. The shell
    /// keeps the FIFO open meanwhile, so that a recipe can write to it without waiting for a reader.
    /// </summary>
    public async Task<Built> BuildAsync(BuildStep step, string environment, string definitions)
    {
        var fault = step.Fault is null
            ? ""
            : $"echo \"{(step.Fault.Kills ? "kill -9 -$$ 0" : "exit 1")}\" > ../{step.Fault.Rule.Target}.fault;";
        var ended = await scratch.ShellAsync(
            $"""
            cd {name} && mkdir -p server tmp && mkfifo runs && exec 9<> runs && export TMPDIR=$PWD/tmp && cd project
            {environment} setsid --wait sh -c '{fault} exec {step.Command} {definitions}' 9>&- 2>&1
            code=$?
            echo . >&9; sed -n '/^\.$/q; p' <&9 > ../ran; rm -f ../runs ../*.fault
            exit $code
            """
        );
        return new Built(ended, File.ReadAllLines(scratch.PathOf($"{name}/ran")), Look());
    }

    private static string Read(string file) => File.ReadAllText(file, Encoding.Latin1);

    private string[] FilesIn(string folder) =>
        Path.GetFullPath(folder, Folder) is var path && Directory.Exists(path)
            ? Directory.GetFiles(path, "*", SearchOption.AllDirectories)
            : [];
}
