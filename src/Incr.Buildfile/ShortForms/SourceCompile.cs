namespace Incr.Buildfile.ShortForms;

/// <summary>How a short form compiles one source, leaving modules aside.</summary>
/// <param name="Name">The source's canonical name.</param>
/// <param name="Word">That name, with marks and tags.</param>
/// <param name="Command">The compiler and its flags.</param>
/// <param name="Folder">The folder under <c>BUILD_DIR</c> for what this command makes.</param>
/// <param name="After">What has to be built before the source is read, such as generated headers.</param>
internal sealed record SourceCompile(
    ShortFormTarget Target,
    FileType Kind,
    string Name,
    string Word,
    string Command,
    string BuildFolder,
    string Folder,
    string After
)
{
    public bool IsCxx => Kind is FileType.Cxx or FileType.CxxModule;

    /// <summary>The marked path of a file that is made from the source.</summary>
    public string PathFor(string suffix) => ShortFormTarget.PathUnder(BuildFolder, Folder, Name + suffix);

    /// <returns>The name of the object, tagged with the call that compiles it.</returns>
    public Expr Call() =>
        Target.Call(Kind == FileType.PlainAssembly ? "assemble" : "compile", PathFor(".o"), Word, Command, After);
}
