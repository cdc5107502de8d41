using System.Diagnostics;

namespace Incr.Cli.Printing;

/// <summary>Words the start of each line of progress, by the format in <c>NINJA_STATUS</c>.</summary>
internal sealed class NinjaStatus
{
    private const string Variable = "NINJA_STATUS";

    private readonly string format;
    private readonly int jobs;
    private readonly long startedAt = Stopwatch.GetTimestamp();

    /// <summary>When the latest commands ended, in seconds: as many as run at once, and one more.</summary>
    private readonly Queue<double> ends = new();

    public NinjaStatus(IReadOnlyDictionary<string, string> environment, int jobs)
    {
        (format, this.jobs) = (environment.GetValueOrDefault(Variable, "[%f/%t] "), jobs);

        // A mistake is to show before anything runs.
        _ = Text(default, running: 0);
    }

    private double Elapsed => Stopwatch.GetElapsedTime(startedAt).TotalSeconds;

    public void NoteEnd()
    {
        ends.Enqueue(Elapsed);
        if (ends.Count - 1 > jobs)
            ends.Dequeue();
    }

    public string Text(Progress progress, int running)
    {
        var text = new StringBuilder();
        for (var at = 0; at < format.Length; at++)
        {
            if (format[at] == '%')
                text.Append(ValueOf(++at < format.Length ? format[at] : ' ', progress, running));
            else
                text.Append(format[at]);
        }

        return $"{text}";
    }

    private static string Clock(double seconds) =>
        (seconds >= 3600 ? $"{(int)seconds / 3600}:" : "") + $"{(int)seconds / 60 % 60:00}:{(int)seconds % 60:00}";

    private static string Percent(double part, double whole) => $"{(whole > 0 ? (int)(100 * part / whole) : 0),3}%";

    private static string Rate(int count, double seconds) => seconds > 0 ? $"{count / seconds:F1}" : "?";

    private string ValueOf(char placeholder, Progress progress, int running) =>
        placeholder switch
        {
            '%' => "%",
            's' => $"{progress.Finished + running}",
            'f' => $"{progress.Finished}",
            't' => $"{progress.Total}",
            'r' => $"{running}",
            'u' => $"{Math.Max(progress.Total - progress.Finished - running, 0)}",
            'p' => Percent(progress.Finished, progress.Total),
            'o' => Rate(progress.Finished, Elapsed),
            'c' => ends.Count < 2 ? "?" : Rate(ends.Count - 1, ends.Last() - ends.Peek()),
            'e' => $"{Elapsed:F3}",
            'w' => Clock(Elapsed),
            'E' => progress.Left is { } left ? $"{left.TotalSeconds:F3}" : "?",
            'W' => progress.Left is { } left ? Clock(left.TotalSeconds) : "?",
            'P' => progress.Left is { } left ? Percent(Elapsed, Elapsed + left.TotalSeconds) : Percent(0, 0),
            _ => throw new BuildException($"{Variable} has an unknown '%{placeholder}'; a percent sign is '%%'"),
        };
}
