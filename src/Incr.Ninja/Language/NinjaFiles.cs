namespace Incr.Ninja.Language;

/// <summary>Reads manifests and dyndep files from the disk.</summary>
internal static class NinjaFiles
{
    private const int LargestFile = 512 << 20;

    /// <param name="place">Where the file is named; null for the top manifest.</param>
    public static string ReadText(IDisk disk, string path, Place? place)
    {
        try
        {
            return disk.Stat(path, followLink: true).Kind switch
            {
                FileKind.Absent => throw Refusal("no such file"),
                FileKind.File => ByteText.DecodeDocument(
                    disk.ReadAll(path, LargestFile) ?? throw Refusal($"it is past the limit of {LargestFile >> 20} MiB")
                ),
                _ => throw Refusal("not a file"),
            };
        }
        catch (IOException error)
        {
            throw new BuildException(error.Message, place);
        }

        BuildException Refusal(string cause) => new($"cannot read '{path}': {cause}", place);
    }
}
