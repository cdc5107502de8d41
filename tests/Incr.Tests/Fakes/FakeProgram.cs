namespace Incr.Tests;

/// <summary>
/// One command of a script, which works on the fake disk and tells its observer. Its <c>cc</c> follows lines of the
/// form <c>include FILE</c>, looking in the folder <c>first</c> before its own; it drops those that start with
/// <c>//</c>, and fails half-way at <c>error</c>.
/// </summary>
internal sealed class FakeProgram(FakeDisk disk, Launch launch, Action<string> hook)
{
    /// <summary>
    /// The real program that the observer is to take it for; empty for one that is merely known to be pure.
    /// </summary>
    private string program = "";

    public bool Execute(string[] words, CommandOutput output)
    {
        program = Paths.NameOf(words[0]) switch
        {
            "cc" => "/bin/cc",
            "when" or "unless" => "/bin/test",
            "rm" => "/bin/rm",
            _ => "",
        };
        switch (Paths.NameOf(words[0]))
        {
            case "write" or "mkdir" or "print" or "copy" when words.Length < (words[0] == "copy" ? 3 : 2):
                return false;
            case "write"
            or "copy"
            or "cat"
            or "join"
            or "cc" when words is [_, var to, ..] && Paths.NameOf(to) is "" or "." or "..":
                return false;
            case "cc" when words.Length > 2:
                Use(Access.Runs, "/bin/cc");
                return Compile(words[1], words[2], string.Concat(words[3..]));
            case "cat" or "join" when words.Length > 1:
                var texts = words[2..].SelectMany(FilesAt).Select(Read).ToList();
                Write(words[1], string.Concat(texts), appends: words[0] != "join");
                return !texts.Contains(null);
            case "write":
                Write(words[1], string.Join(' ', words[2..]));
                return true;
            case "copy":
                var text = Read(words[2]);
                Write(words[1], text + string.Concat(words[3..]));
                return text is not null;
            case "ln":
                disk.CreateLink(Use(Access.Creates | Access.Unfollowed, words[1]), words[2]);
                return true;
            case "mv":
                disk.Move(
                    Use(Access.MovesFrom | Access.Unfollowed, words[1]),
                    Use(Access.MovesTo | Access.Unfollowed, words[2])
                );
                return true;
            case "mkdir":
                return Test(words[1]) == FileKind.Absent && MakeFolders(words[1]);
            case "rm":
                Array.ForEach(words[1..], path => disk.DeleteTree(Use(Access.Drops | Access.Unfollowed, path)));
                return true;
            case "when" or "unless":
                return Test(words[1]) == FileKind.Absent == (words[0] == "when") || Execute(words[2..], output);
            case "ls":
                Write(words[1], string.Join(' ', List(words[2])));
                return true;
            case "run":
                Use(Access.Runs, words[1]);
                return true;
            case "send":
                launch.Observer?.Made(Contact.Socket);
                return true;
            case "blind":
                launch.Observer?.Missed("hides");
                return true;
            case "echo":
                output.Append(isError: false, ByteText.Encode(string.Join(' ', words[1..]) + "\n"));
                return true;
            case "print":
                output.Append(isError: false, ByteText.Encode(Read(words[1]) ?? ""));
                return true;
            case "sleep":
                disk.Time.Tick(int.Parse(words[1], null));
                return true;
            case "hook":
                hook(words.ElementAtOrDefault(1) ?? "");
                return true;
            default:
                return false;
        }
    }

    /// <returns>The absolute path.</returns>
    private string Use(Access access, string spelled)
    {
        var path = Paths.Join(launch.Folder, spelled);
        launch.Observer?.Saw(access, path, program);
        return path;
    }

    private FileKind Test(string path) => disk.Stat(Use(Access.Tests, path), followLink: true).Kind;

    private string? Read(string path) => disk.Read(Use(Access.Reads, path));

    private IEnumerable<string> List(string folder) =>
        disk.List(Use(Access.Lists, folder))
            .Select(entry => entry.Name)
            .Where(name => name != IStore.Folder)
            .Order(StringComparer.Ordinal);

    private IEnumerable<string> FilesAt(string path) =>
        Test(path) == FileKind.Folder ? List(path).SelectMany(name => FilesAt(Paths.Join(path, name))) : [path];

    private bool MakeFolders(string folder)
    {
        if (folder != "" && disk.Stat(Paths.Join(launch.Folder, folder), followLink: true).Kind == FileKind.Absent)
        {
            MakeFolders(Paths.FolderOf(folder));
            disk.CreateFolder(Use(Access.Creates | Access.Unfollowed, folder));
        }

        return true;
    }

    private void Write(string spelled, string text, bool appends = false)
    {
        MakeFolders(Paths.FolderOf(spelled));
        var path = Use(Access.Writes | Access.Creates | (appends ? Access.Appends : Access.Drops), spelled);
        disk.Write(path, appends ? disk.Read(path) + text : text);
    }

    private bool Compile(string target, string source, string flags)
    {
        var (read, code) = (new List<string>(), flags + disk.Read("/bin/cc"));
        var isGood = Include(source);
        Write(target, isGood ? code : "half");
        Write($"{target}.d", $"{Paths.Join(launch.Folder, target)}: {string.Join(' ', read)}\n");
        return isGood;

        bool Include(string file)
        {
            if (read.Contains(file))
                return true;
            read.Add(file);
            return Read(file)?.Split('\n').All(Line) == true;
        }

        bool Line(string line)
        {
            if (line.Split(' ') is ["include", var header])
                return Include(Read(Paths.Join("first", header)) is null ? header : $"first/{header}");
            code += line.StartsWith("//", StringComparison.Ordinal) ? "" : line;
            return line != "error";
        }
    }
}
