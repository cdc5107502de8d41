namespace Incr.Build;

/// <summary>
/// A flag such as <c>-ffile-prefix-map=/home/me/project=.</c> names the project's path only to keep it out of an
/// object. So the path is left out of the key too, and every checkout has the same one.
/// </summary>
internal static class PrefixMaps
{
    public const string Flag = "-prefix-map=";

    private const string InPlaceOfRoot = "(project)";

    public static string WithoutRoot(string script, string root) =>
        script.Contains(Flag) ? script.Replace(Of(root), Of(InPlaceOfRoot)) : script;

    public static string WithRoot(string keyText, string root) => keyText.Replace(Of(InPlaceOfRoot), Of(root));

    public static string Of(string folder) => $"{Flag}{folder}=";
}
