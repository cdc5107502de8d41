namespace Incr.Insight.Surveying;

/// <summary>The file of <c>--compdb</c>, in the format that clang's tools read.</summary>
public static class CompilationDatabase
{
    public const string FileName = "compile_commands.json";

    /// <summary>Writes the file unless it would come out the same, since editors watch it and index again.</summary>
    /// <returns>The number of entries.</returns>
    public static int Write(IDisk folder, IReadOnlyList<CompileCommand> compiles)
    {
        // Many Makefiles also have rules that compile a source to assembly, which tells an editor nothing new.
        var compiled = compiles.Where(each => !each.Arguments.Contains("-S")).Select(each => each.Source).ToHashSet();
        var entries = compiles
            .Where(each => !each.Arguments.Contains("-S") || !compiled.Contains(each.Source))
            .DistinctBy(each => string.Join('\0', [each.Folder, .. each.Arguments]))
            .ToList();
        var bytes = Of(entries);
        var isThere = folder.Stat(FileName, followLink: true).Kind == FileKind.File;
        if (isThere && bytes.AsSpan().SequenceEqual(folder.ReadAll(FileName, bytes.Length)))
            return entries.Count;

        if (folder.ReadLink(FileName) is null)
        {
            folder.WriteWhole(FileName, bytes);
        }
        else
        {
            using var linked = folder.OpenWrite(FileName, appends: false);
            linked.Write(bytes);
        }

        return entries.Count;
    }

    private static byte[] Of(List<CompileCommand> entries) =>
        Json.Document(Json.Readable with { Indented = true }, json =>
        {
            json.WriteStartArray();
            foreach (var entry in entries)
            {
                json.WriteObject(() =>
                {
                    json.WriteString("directory", entry.Folder);
                    json.WriteString("file", entry.Source);
                    json.WriteTexts("arguments", entry.Arguments);
                    json.WriteIfAny("output", entry.Output);
                });
            }

            json.WriteEndArray();
        });
}
