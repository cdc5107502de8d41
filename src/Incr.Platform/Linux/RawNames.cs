using System.Text.Unicode;

namespace Incr.Platform.Linux;

/// <summary>
/// The framework turns each byte that is not UTF-8 into U+FFFD, and so takes a path with one for another path. These
/// are the ways around that.
/// </summary>
internal static class RawNames
{
    /// <summary>The descriptors of folders, which stay open until the process ends.</summary>
    private static readonly ConcurrentDictionary<string, int> Opened = [];

    /// <summary>Reads the arguments again from <c>/proc</c> if the framework has lost a byte of one.</summary>
    public static string[] Arguments(string[] decoded) =>
        Array.Exists(decoded, argument => argument.Contains('\uFFFD'))
            ? ByteText.Decode(File.ReadAllBytes("/proc/self/cmdline")).Split('\0')[^(decoded.Length + 1)..^1]
            : decoded;

    /// <summary>
    /// Gives a path that the framework can use, which reaches the deepest folder whose name is not UTF-8 through a
    /// descriptor.
    /// </summary>
    /// <param name="path">An absolute path. That folder must exist.</param>
    public static string ForFramework(string path)
    {
        if (IsUtf8(path))
            return path;
        var folder = Paths.WithFoldersAbove(path).First(each => !IsUtf8(Paths.NameOf(each)));
        return $"/proc/self/fd/{Opened.GetOrAdd(folder, Enter)}{path[folder.Length..]}";
    }

    private static bool IsUtf8(string text) => Utf8.IsValid(ByteText.Encode(text));
}
