using System.Text.Json;

namespace Incr.Insight.Report;

/// <summary>A timeline in Chrome's trace event format, for <c>--profile</c>. Each lane is a thread.</summary>
public static class ChromeTrace
{
    public const string Opening = """{"traceEvents":""";

    internal static byte[] Of(Timeline timeline) =>
        Json.Document(Json.Readable, json =>
            json.WriteObject(() =>
            {
                json.WriteStartArray("traceEvents");
                WriteNames(json, timeline);
                WriteSlices(json, timeline);
                json.WriteEndArray();
                json.WriteString("displayTimeUnit", "ms");
            })
        );

    private static void WriteNames(Utf8JsonWriter json, Timeline timeline)
    {
        Name("process_name", 0, $"incr in {timeline.Build.Root}");
        Name("thread_name", 0, "build");
        for (var lane = 0; lane < timeline.Lanes; lane++)
            Name("thread_name", lane + 1, lane < timeline.Workers ? $"worker {lane + 1}" : "inner builds");

        void Name(string kind, int row, string name) =>
            WriteEvent(json, kind, phase: "M", row, arguments: () => json.WriteString("name", name));
    }

    private static void WriteSlices(Utf8JsonWriter json, Timeline timeline)
    {
        var (build, critical) = (timeline.Build, timeline.CriticalPath.ToHashSet());
        Slice(string.Join(' ', ["incr", .. build.Goals]), "build", 0, build.BeganAt, build.EndedAt, () =>
            json.WriteOutcome(build.Outcome)
        );
        foreach (var bar in timeline.Bars)
        {
            var step = bar.Step;
            Slice(step.Target, "step", bar.Lane + 1, step.BeganAt, step.EndedAt, () =>
            {
                json.WriteOutcome(step.Outcome);
                json.WriteString("command", string.Join('\n', step.Scripts));
                json.WriteString("reason", string.Join("; ", step.Reasons));
                json.WriteBoolean("critical", critical.Contains(bar));
            });
        }

        // Both ends are rounded alike, since a viewer drops slices of one thread that overlap.
        void Slice(string name, string category, int row, long began, long ended, Action arguments) =>
            WriteEvent(json, name, phase: "X", row, arguments, more: () =>
            {
                json.WriteString("cat", category);
                json.WriteNumber("ts", Microseconds(began));
                json.WriteNumber("dur", Microseconds(ended) - Microseconds(began));
            });

        long Microseconds(long moment) => UnixTime.Between(build.BeganAt, moment).Ticks / TimeSpan.TicksPerMicrosecond;
    }

    /// <summary>Viewers take thread zero for the system's idle task, so the rows are counted from one.</summary>
    private static void WriteEvent(
        Utf8JsonWriter json,
        string name,
        string phase,
        int row,
        Action arguments,
        Action? more = null
    ) =>
        json.WriteObject(() =>
        {
            json.WriteString("name", name);
            json.WriteString("ph", phase);
            json.WriteNumber("pid", 1);
            json.WriteNumber("tid", row + 1);
            more?.Invoke();
            json.WritePropertyName("args");
            json.WriteObject(arguments);
        });
}
