using System.Reflection;

namespace Incr.Tests;

/// <summary>A real folder that lasts for one test.</summary>
internal class Scratch : IDisposable
{
    public static string Repository { get; } =
        Path.GetFullPath(
            typeof(Scratch)
                .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
                .Single(each => each.Key == "Repository")
                .Value!
        );

    public string Root { get; } = Directory.CreateTempSubdirectory("incr-test-").FullName;

    /// <summary>A file's content; null if it is absent.</summary>
    public string? this[string path]
    {
        get => File.Exists(PathOf(path)) ? File.ReadAllText(PathOf(path)) : null;
        set
        {
            Directory.CreateDirectory(Path.GetDirectoryName(PathOf(path))!);
            if (value is null)
                File.Delete(PathOf(path));
            else
                File.WriteAllText(PathOf(path), value);
        }
    }

    /// <summary>The patience is only there to end a test that has failed.</summary>
    public static void WaitUntil(Func<bool> condition)
    {
        for (var tries = 0; !condition(); tries++)
        {
            Assert.True(tries < 6000, "waited a minute in vain");
            Thread.Sleep(10);
        }
    }

    /// <summary>A zombie counts as dead: in a container, nothing may be there to reap it.</summary>
    public static bool IsAlive(string? process)
    {
        try
        {
            return !File.ReadAllText($"/proc/{process!.Trim()}/stat").Contains(") Z ");
        }
        catch (IOException)
        {
            return false;
        }
    }

    public string PathOf(string path) => Path.Join(Root, path);

    public void CopyFrom(string folderInRepository, string to, Func<string, bool> isWanted)
    {
        Directory.CreateDirectory(PathOf(to));
        foreach (var file in Directory.GetFiles(Path.Join(Repository, folderInRepository)).Where(isWanted))
            File.Copy(file, PathOf(Path.Join(to, Path.GetFileName(file))));
    }

    /// <summary>Its sources alone, since someone may have built it where it is.</summary>
    public void CopyExample(string name = "two-programs")
    {
        var example = Path.Join(Repository, "examples", name);
        foreach (var file in Directory.GetFiles(example, "*", SearchOption.AllDirectories))
        {
            var path = Path.GetRelativePath(example, file);
            if (Path.GetExtension(path) is ".c" or ".cpp" or ".h" or ".txt" or ".yaml" && path.Split('/')[0] != "build")
                this[path] = File.ReadAllText(file);
        }
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
