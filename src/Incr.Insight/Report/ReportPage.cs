using System.Text.Json;

namespace Incr.Insight.Report;

/// <summary>
/// The page of <c>--report</c>. All that comes from the build is in one block of JSON, and the script puts it on the
/// page only as text.
/// </summary>
public static class ReportPage
{
    public const string Opening = "<!doctype html>\n<!-- An incr build report. -->";

    /// <summary>
    /// Limits the output shown for a step that succeeded. Warnings can run to megabytes in each of thousands of steps.
    /// </summary>
    private const int MostOutput = 4 << 10;

    private static readonly string[] Scripts = ["common.js", "summary.js", "steps.js", "timeline.js", "start.js"];

    /// <param name="recorded">The last run of every command of the project.</param>
    internal static byte[] Of(Timeline timeline, IReadOnlyList<RecordedRun> recorded)
    {
        var page = Resource("page.html")
            .Replace("/*style*/", Resource("page.css"))
            .Replace("/*script*/", string.Join('\n', Scripts.Select(Resource)))
            .Split("/*data*/");
        var data = Json.Document(Json.Embedded, json => json.WriteObject(() => Write(json, timeline, recorded)));
        return [.. Encoding.UTF8.GetBytes(page[0]), .. data, .. Encoding.UTF8.GetBytes(page[1])];
    }

    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(ReportPage).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    private static void Write(Utf8JsonWriter json, Timeline timeline, IReadOnlyList<RecordedRun> recorded)
    {
        var build = timeline.Build;
        json.WriteString("project", build.Root);
        json.WriteTexts("goals", build.Goals);
        json.WriteOutcome(build.Outcome);
        json.WriteSeconds("began", UnixTime.Between(0, build.BeganAt));
        json.WriteSeconds("duration", build.Duration);
        json.WriteTraffic(timeline.Traffic);
        json.WriteNumber("workers", timeline.Workers);
        json.WriteNumber("lanes", timeline.Lanes);
        json.WriteObjects("steps", timeline.Bars, bar => WriteStep(json, bar, timeline.StartOf(bar)));
        json.WriteArray("critical", timeline.CriticalPath, bar => json.WriteNumberValue(bar.Index));
        json.WriteObjects("messages", timeline.Messages, message =>
        {
            json.WriteBoolean("isError", message.IsError);
            json.WriteString("text", message.Place == "" ? message.Message : $"{message.Place}: {message.Message}");
        });

        var made = timeline.Bars.SelectMany(bar => bar.Step.Made).ToHashSet();
        json.WriteObjects("earlier", recorded.Where(run => !made.Contains(run.Outputs[0])), run =>
        {
            json.WriteString("target", run.Outputs[0]);
            json.WriteSeconds("cost", run.Duration);
            json.WriteTexts("commands", run.Scripts);
        });
        json.WriteObjects("headers", HeaderCost.Among(recorded), header =>
        {
            json.WriteString("path", header.Path);
            json.WriteNumber("readers", header.Readers);
            json.WriteNumber("steps", header.Steps);
            json.WriteSeconds("cost", header.Time);
        });
    }

    private static void WriteStep(Utf8JsonWriter json, TimelineBar bar, TimeSpan start)
    {
        var step = bar.Step;
        json.WriteString("target", step.Target);
        json.WriteOutcome(step.Outcome);
        json.WriteProvenance(step.Provenance);
        json.WriteSeconds("start", start);
        json.WriteSeconds("duration", step.Duration);
        json.WriteSeconds("cost", step.Cost);
        json.WriteNumber("lane", bar.Lane);
        json.WriteIfAny("after", bar.After?.Index);
        json.WriteIfAny("parent", bar.Parent?.Index);
        json.WriteIfAny("folder", step.Folder);
        json.WriteTexts("commands", step.Scripts);
        json.WriteTexts("reasons", step.Reasons);
        json.WriteIfAny("failure", step.Failure);
        var isCut = step.Failure == "" && step.Output.Length > MostOutput;
        json.WriteIfAny("output", isCut ? $"{step.Output[..MostOutput]}\n[the rest is left out]" : step.Output);
    }
}
