namespace Incr.Buildfile.ShortForms;

/// <summary>The names of a shared library: the soname for the loader, and the bare name for the linker.</summary>
internal static partial class Sonames
{
    [GeneratedRegex(@"^(?<bare>.*\.so)(?:(?<major>\.[^./]+)[^/]*)?$", RegexOptions.Singleline)]
    private static partial Regex SharedName { get; }

    /// <param name="given">The rule's <c>soname</c>; empty to derive it from the library's path.</param>
    public static string Of(string library, string given) =>
        given.Trim() is not "" and var soname
            ? soname.Contains('/')
                ? throw new BuildException($"a soname is a file's name with no folder, not '{soname}'")
                : soname
            : SharedName.Match(Paths.NameOf(library)) is { Success: true, Groups: var parts }
                ? $"{parts["bare"]}{parts["major"]}"
                : Paths.NameOf(library);

    /// <summary>
    /// The symbolic links for <c>libx.so.1.2</c>: <c>libx.so.1</c> to the library, and <c>libx.so</c> to that.
    /// </summary>
    public static IEnumerable<(string Path, string Target)> Links(string library, string given)
    {
        var real = Paths.NameOf(library);
        var bare = SharedName.Match(real).Groups["bare"] is { Success: true, Value: var name } ? name : real;
        var names = ((string[])[real, Of(library, given), bare]).Distinct().ToList();
        return names.Skip(1).Select((link, i) => (Paths.Join(Paths.FolderOf(library), link), names[i]));
    }
}
