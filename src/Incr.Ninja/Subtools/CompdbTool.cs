using System.Text.Encodings.Web;
using System.Text.Json;

namespace Incr.Ninja.Subtools;

/// <summary>
/// <c>-t compdb</c> and <c>-t compdb-targets</c>: an entry for each edge, with its first input as the file.
/// </summary>
internal static class CompdbTool
{
    public static void OfRules(ToolCall call) =>
        Print(call, call.Manifest.Edges.Where(edge => call.Words is [] || call.Words.Contains(edge.Rule.Name)));

    public static void OfTargets(ToolCall call) =>
        Print(
            call,
            call.Words is []
                ? throw new BuildException("'-t compdb-targets' needs a target")
                : NinjaManifest.EdgesFor(call.Goals).Where(edge => !edge.IsPhony)
        );

    /// <summary>An edge's command, with the content of its response file where it names that.</summary>
    public static string CommandWithResponseFile(NinjaEdge edge)
    {
        if (edge.ResponseFile is not { } file)
            return edge.Command;
        var (command, content) = (edge.Command, edge.Get("rspfile_content").Replace('\n', ' '));
        string[] mentions = [$"@{NinjaPaths.Quoted(file)}", $"@{file}", $"-f {file}", $"--option-file={file}"];
        return Array.Find(mentions, command.Contains) is { } mention ? command.Replace(mention, content) : command;
    }

    private static void Print(ToolCall call, IEnumerable<NinjaEdge> edges)
    {
        var bytes = new ArrayBufferWriter<byte>();
        var readable = new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        using (var json = new Utf8JsonWriter(bytes, readable))
        {
            json.WriteStartArray();
            foreach (var edge in edges.Where(edge => edge.Inputs is not []))
            {
                json.WriteStartObject();
                json.WriteString("directory", call.Disk.Root);
                json.WriteString("command", call.Has('x') ? CommandWithResponseFile(edge) : edge.Command);
                json.WriteString("file", edge.Inputs[0].Path);
                json.WriteString("output", edge.Name);
                json.WriteEndObject();
            }

            json.WriteEndArray();
        }

        call.PrintLine(ByteText.Decode(bytes.WrittenSpan));
    }
}
