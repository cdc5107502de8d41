using System.Collections.Concurrent;

namespace Incr.Tests;

/// <summary>A file system in memory, with links, inodes and both timestamps.</summary>
internal sealed class FakeDisk : IDisk
{
    private const int Ordinary = 0b110_100_100,
        Executable = 0b001_001_001;

    private readonly Lock gate = new();
    private readonly Node top = new(FileKind.Folder, 1);
    private ulong inodes = 1;

    public FakeDisk() => this.CreateFolders(Root);

    public string Root => "/project";

    public FakeClock Time { get; } = new();

    public IFileClock Clock => Time;

    /// <summary>The paths whose content the build has read.</summary>
    public ConcurrentQueue<string> Opened { get; } = [];

    /// <summary>Called before each change, so that a test can make it fail or take time.</summary>
    public Action BeforeChange { get; set; } = () => { };

    /// <summary>Told of each change, with the inode of the folder that it was in.</summary>
    public Action<ulong, FolderEvent> Tell { get; set; } = (_, _) => { };

    /// <summary>How often anything's status or a folder's entries have been asked for.</summary>
    public (int Stats, int Lists) Looks { get; set; }

    public long FreeSpace { get; set; } = long.MaxValue;

    public int Umask { get; set; } = 0b000_010_010;

    public long FreeSpaceIn(string folder) => FreeSpace;

    public FileStatus Stat(string path, bool followLink) =>
        Locked(() =>
        {
            Looks = (Looks.Stats + 1, Looks.Lists);
            return Find(path, followLink) is { } node
                ? new FileStatus(
                    node.Kind,
                    (node.Mode & Executable) != 0,
                    ByteText.Encode(node.Content).Length,
                    node.Modified,
                    node.Changed,
                    Device: 1,
                    node.Inode,
                    Mode: node.Mode
                )
                : default;
        });

    public string? ReadLink(string path) =>
        Locked(() => Find(path, followLink: false) is { Kind: FileKind.Link } link ? link.Content : null);

    public List<FolderEntry> List(string folder) =>
        Locked(() =>
        {
            Looks = (Looks.Stats, Looks.Lists + 1);
            var entries = Find(folder, followLink: true)?.Entries ?? [];
            return entries.Select(entry => new FolderEntry(entry.Key, entry.Value.Kind)).ToList();
        });

    public Stream OpenRead(string path)
    {
        Opened.Enqueue(path);
        return new MemoryStream(ByteText.Encode(Read(path) ?? throw new IOException($"cannot read '{path}'")));
    }

    public Stream Create(string path, int mode)
    {
        var file = Locked(() => Put(path, NewNode(FileKind.File))!);
        file.Mode = mode;
        return new Filling(this, file);
    }

    public Stream OpenWrite(string path, bool appends)
    {
        var before = ByteText.Encode(appends ? Read(path) ?? "" : "");
        Write(path, "");
        var stream = new Filling(this, Find(path, followLink: true)!);
        stream.Write(before);
        return stream;
    }

    public void SetMode(string path, int mode) => Locked(() => Find(path, followLink: true)!.Mode = mode);

    public void Touch(string path) =>
        Locked(() => Find(path, followLink: true) is var node ? node!.Modified = node.Changed = Time.Now : 0);

    public void SetModified(string path, long time) => Locked(() => Find(path, followLink: false)!.Modified = time);

    public bool HasUsualAttributes(string path) => true;

    public void CreateFolder(string path) =>
        Locked(() => Find(path, followLink: false) ?? Put(path, NewNode(FileKind.Folder)));

    public void Delete(string path) => Locked(() => Put(path, null));

    public bool TryDeleteFolder(string path) =>
        Locked(() =>
            Find(path, followLink: false) is { Kind: FileKind.Folder, Entries.Count: 0 } && Put(path, null) is null
        );

    public void Move(string from, string to) =>
        Locked(() =>
        {
            var node = Find(from, followLink: false) ?? throw new IOException($"cannot move '{from}'");
            node.Changed = Time.Now;
            Put(from, null);
            return Put(to, node, isSecondHalf: true);
        });

    /// <returns>Null unless it is a file.</returns>
    public string? Read(string path) =>
        Locked(() => Find(path, followLink: true) is { Kind: FileKind.File } file ? file.Content : null);

    /// <summary>In place if the file is there, as most editors do it.</summary>
    public void Write(string path, string content, bool isExecutable = false, long? modified = null) =>
        Locked(() =>
        {
            this.CreateFolders(Paths.FolderOf(path));
            var file = Find(path, followLink: true) ?? Put(path, NewNode(FileKind.File))!;
            (file.Content, file.Mode, file.Modified, file.Changed) = (
                content,
                isExecutable ? Ordinary | Executable : Ordinary,
                modified ?? Time.Now,
                Time.Now
            );
            Tell(file.Parent!.Inode, new("", file.Name, FolderEventKind.Changed));
            return file;
        });

    public void CreateLink(string path, string target) =>
        Locked(() => Put(path, NewNode(FileKind.Link))!.Content = target);

    /// <summary>The files and links beneath a folder, apart from the store's.</summary>
    public IEnumerable<string> Files(string folder = "") =>
        List(folder)
            .Where(entry => entry.Name != IStore.Folder)
            .OrderBy(entry => entry.Name, StringComparer.Ordinal)
            .SelectMany(entry =>
                entry.Kind == FileKind.Folder ? Files(Paths.Join(folder, entry.Name)) : [Paths.Join(folder, entry.Name)]
            );

    private T Locked<T>(Func<T> operation)
    {
        lock (gate)
            return operation();
    }

    private Node NewNode(FileKind kind) => new(kind, ++inodes) { Modified = Time.Now, Changed = Time.Now };

    private Node? Put(string path, Node? node, bool isSecondHalf = false)
    {
        if (!isSecondHalf)
            BeforeChange();
        if (Find(Paths.FolderOf(path), followLink: true) is not { Kind: FileKind.Folder } folder)
            throw new IOException($"cannot change '{path}': not in a folder");
        folder.Modified = folder.Changed = Time.Now;
        var name = Paths.NameOf(path);
        if (folder.Entries.Remove(name, out var old))
            Tell(folder.Inode, new("", name, FolderEventKind.Vanished, old.Kind == FileKind.Folder));
        if (node is null)
            return null;
        (folder.Entries[name], node.Parent, node.Name) = (node, folder, name);
        Tell(folder.Inode, new("", name, FolderEventKind.Arrived, node.Kind == FileKind.Folder));
        return node;
    }

    private Node? Find(string path, bool followLink) => Walk(top, Paths.Join(Root, path), followLink, linksLeft: 40);

    private Node? Walk(Node from, string path, bool followLast, int linksLeft)
    {
        var (node, parts) = (path.StartsWith('/') ? top : from, path.Split('/', StringSplitOptions.RemoveEmptyEntries));
        for (var i = 0; i < parts.Length && node is not null; i++)
        {
            var next = parts[i] switch
            {
                "." => node,
                ".." => node.Parent ?? top,
                var name => node.Entries.GetValueOrDefault(name),
            };
            node =
                next?.Kind != FileKind.Link || (i == parts.Length - 1 && !followLast) ? next
                : linksLeft > 0 ? Walk(node, next.Content, followLast: true, linksLeft - 1)
                : null;
        }

        return node;
    }

    private sealed class Filling(FakeDisk disk, Node file) : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count)
        {
            disk.BeforeChange();
            base.Write(buffer, offset, count);
            file.Content = ByteText.Decode(ToArray());
        }
    }

    private sealed class Node(FileKind kind, ulong inode)
    {
        public FileKind Kind => kind;

        public ulong Inode => inode;

        public Dictionary<string, Node> Entries { get; } = [];

        public Node? Parent { get; set; }

        public string Name { get; set; } = "";

        public string Content { get; set; } = "";

        public int Mode { get; set; } = kind == FileKind.Folder ? Ordinary | Executable : Ordinary;

        public long Modified { get; set; }

        public long Changed { get; set; }
    }
}
