using System.Text.Json;

namespace Incr.Insight.Sinks;

/// <summary>Writes each entry as a line of JSON, for <c>--events</c>. docs/insight.md specifies the fields.</summary>
/// <param name="write">Gets each line whole.</param>
public sealed class EventLog(Action<byte[]> write)
{
    /// <summary>The format's version. Fields and kinds of event may be added without raising it.</summary>
    public const int Version = 1;

    public const string Opening = """{"version":1,"event":""";

    private readonly Dictionary<long, int> builds = [];
    private readonly Dictionary<StepId, int> steps = [];

    public void Take(BuildLogEntry entry) =>
        write(Json.Document(Json.Readable, json => json.WriteObject(() => Write(json, entry))));

    private static int NumberOf<T>(Dictionary<T, int> numbers, T id)
        where T : notnull => numbers.GetOrAdd(id, _ => numbers.Count + 1);

    private void Write(Utf8JsonWriter json, BuildLogEntry entry)
    {
        json.WriteNumber("version", Version);
        switch (entry)
        {
            case BuildEntry { Outcome: EntryOutcome.NotYet } build:
                Head("build-started", build.BeganAt, build.Id);
                json.WriteIfAny("parent", build.Parent is { } parent ? NumberOf(steps, parent) : null);
                json.WriteString("project", build.Root);
                json.WriteFolder(build.Folder);
                json.WriteTexts("goals", build.Goals);
                break;
            case BuildEntry build:
                Head("build-finished", build.EndedAt, build.Id);
                json.WriteOutcome(build.Outcome);
                json.WriteSeconds("duration", build.Duration);
                json.WriteNumber("run", build.Counts.Ran);
                json.WriteNumber("restored", build.Counts.Restored);
                json.WriteNumber("failed", build.Counts.Failed);
                json.WriteTraffic(build.Counts.Traffic);
                break;
            case StepEntry { Outcome: EntryOutcome.NotYet } step:
                StepHead("step-started", step.BeganAt, step);
                int? after = step.After is { } number ? NumberOf(steps, step.Id with { Number = number }) : null;
                json.WriteIfAny("after", after);
                json.WriteFolder(step.Folder);
                json.WriteTexts("commands", step.Scripts);
                json.WriteTexts("outputs", step.Made);
                json.WriteTexts("reasons", step.Reasons);
                break;
            case StepEntry step:
                StepHead("step-finished", step.EndedAt, step);
                json.WriteOutcome(step.Outcome);
                json.WriteSeconds("duration", step.Duration);
                json.WriteProvenance(step.Provenance);
                json.WriteIfAny("held", step.WhyLocal);
                json.WriteSeconds("cost", step.Cost);
                json.WriteIfAny("failure", step.Failure);
                json.WriteString("output", step.Output);
                break;
            case MessageEntry message:
                Head("message", message.At, message.Build);
                json.WriteString("severity", message.IsError ? "error" : "warning");
                json.WriteString("text", message.Message);
                json.WriteIfAny("place", message.Place);
                break;
        }

        void Head(string kind, long moment, long build)
        {
            json.WriteString("event", kind);
            json.WriteSeconds("time", UnixTime.Between(0, moment));
            json.WriteNumber("build", NumberOf(builds, build));
        }

        void StepHead(string kind, long moment, StepEntry step)
        {
            Head(kind, moment, step.Id.Build);
            json.WriteNumber("step", NumberOf(steps, step.Id));
            json.WriteString("target", step.Target);
        }
    }
}
