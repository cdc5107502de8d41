namespace Incr.Tools.Programs;

/// <summary>
/// A flag such as <c>-ffile-prefix-map=/home/me/project=.</c> names the project's path only to keep it out of an
/// object. So the path is left out of the key too, and every checkout has the same one.
/// </summary>
public static class PrefixMaps
{
    public const string Flag = "-prefix-map=";

    private const string InPlaceOfRoot = "(project)";

    public static string WithoutRoot(string script, string root) => Moved(script, root, InPlaceOfRoot);

    public static string WithRoot(string keyText, string root) => Moved(keyText, InPlaceOfRoot, root);

    /// <summary>Changes the flags that map one folder, or a folder within it, to map another.</summary>
    public static string Moved(string text, string from, string to) =>
        text.Contains(Flag)
            ? text.Replace($"{Flag}{from}=", $"{Flag}{to}=").Replace($"{Flag}{from}/", $"{Flag}{to}/")
            : text;

    /// <returns>Null if the word is no such flag.</returns>
    public static string? FolderMappedBy(string word) => word.Split(Flag) is [_, var map] ? map.Split('=')[0] : null;
}
