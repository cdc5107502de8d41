namespace Incr.Ninja.Describing;

/// <summary>
/// Meson has a link depend on a file with the symbols of each shared library, and not on the library, so that an edit
/// within a function relinks nothing above. The linker is still seen to read the library. This has that file count in
/// its place.
/// </summary>
internal sealed class LibrarySymbols(Dictionary<string, string> symbolsByLibrary, Senses senses) : IFingerprints
{
    public string Description => string.Join(' ', symbolsByLibrary.Values);

    /// <returns>Null if the edge has no such input.</returns>
    public static LibrarySymbols? Of(ReadyEdge edge, Senses senses)
    {
        Dictionary<string, string>? found = null;
        foreach (var (node, _) in edge.Prerequisites)
        {
            if (
                node.Producer is { Rule.Name: "SHSYM", Inputs: [var library] } extractor
                && Path.GetExtension(node.Path) == ".symbols"
                && extractor.Get("restat") != ""
            )
            {
                (found ??= [])[library.Path] = node.Path;
            }
        }

        return found is null ? null : new(found, senses);
    }

    public Fact? Of(string path) =>
        symbolsByLibrary.TryGetValue(path, out var symbols) ? senses.World.Observe(senses.Files[symbols]) : null;
}
