namespace Incr.Cli.Commands;

/// <summary><c>--log</c>: lists past builds, or describes how each given file was made.</summary>
internal sealed class LogCommand(Request request, IDisk project, IDisk start, RecordReader records)
{
    private const int LabelWidth = 12;

    private readonly BuildHistory history = new HistoryFolder(project).Read();

    public IEnumerable<string> Lines() =>
        request.Goals is [_, ..] files ? files.SelectMany(file => Describe(Find(file)).Prepend("")).Skip(1)
        : history.Builds is [] ? ["no build has run a command here yet"]
        : Table([.. history.Builds.Select(Cells)]);

    private static string When(long moment) =>
        UnixTime.ToDate(moment).ToLocalTime().ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);

    private static List<string> Table(List<string[]> rows)
    {
        var widths = Enumerable.Range(0, rows[0].Length).Select(column => rows.Max(row => row[column].Length)).ToList();
        return rows.ConvertAll(row => string.Join("  ", row.Select(Padded)).TrimEnd());

        string Padded(string cell, int at) => at == 2 ? cell.PadLeft(widths[at]) : cell.PadRight(widths[at]);
    }

    private static string[] Cells(BuildEntry build)
    {
        string[] typed = ["incr", .. build.Folder == "" ? [] : (string[])["-C", build.Folder], .. build.Goals];
        var outcome = build.Outcome switch
        {
            EntryOutcome.Succeeded => "ok",
            EntryOutcome.Failed => "failed",
            _ => "interrupted",
        };
        var failure = build.Outcome == EntryOutcome.Failed && build.Failure != "" ? $": {build.Failure}" : "";
        var line = TextFormat.OneLine(string.Join(' ', typed.Select(ShellQuotes.QuotedIfNeeded)) + failure);
        var work = TextFormat.Work(build.Counts, ifNone: "");
        return [When(build.BeganAt), outcome, TextFormat.Seconds(build.Duration), work, line];
    }

    private static IEnumerable<string> Field(string label, IEnumerable<string> lines) =>
        lines.Select(
            (line, at) =>
                (at == 0 ? $"  {label}" : "").PadRight(LabelWidth) + TextFormat.OneLine(line.Replace('\t', ' '))
        );

    private static string[] Describe(CacheReport report) =>
        report.NotKept is null ? [$"not restored, since {report.NotRestored}"]
        : report.NotKept == report.NotRestored ? [$"not used, since {report.NotKept}"]
        : [$"not restored, since {report.NotRestored}", $"not kept, since {report.NotKept}"];

    private FileOrigin Find(string typed) =>
        FileOrigin.Find(typed, records, history, project)
        ?? throw new BuildException(
            start.Has(typed) || project.Has(typed)
                ? $"no command that incr has run made '{typed}'"
                : $"there is no file '{typed}', and no record that one was made; 'incr --log' lists failures"
        );

    private IEnumerable<string> Describe(FileOrigin origin)
    {
        var (path, run, step, state) = origin;
        var (took, at) = (TextFormat.Seconds(run.Duration), When(step?.EndedAt ?? run.EndedAt));
        var fate = state == OutputStatus.Absent ? "removed" : "changed";
        var how = step switch
        {
            _ when run.Classification?.IsAdopted == true =>
                $"adopted at {When(run.EndedAt)}, and not yet built by incr",
            null => $"made at {at}; running its command took {took}",
            { Outcome: EntryOutcome.Restored } =>
                $"restored from the {(step.Provenance == Provenance.Shared ? "shared " : "")}cache at {at} "
                    + $"in {TextFormat.Seconds(step.Duration)}; running its command took {took}",
            _ => $"run {(step.Provenance == Provenance.Remote ? "remotely " : "")}at {at} in {took}",
        };
        return
        [
            $"{TextFormat.OneLine(path)}: {how}",
            .. Field("since", state is OutputStatus.Absent or OutputStatus.Edited ? [$"it has been {fate}"] : []),
            .. Field("reason", step?.Reasons ?? []),
            .. Field("kind", run.Classification is { } kind ? [$"{kind}"] : []),

            .. Field("folder", step is { Folder: not "" } ? [step.Folder] : []),
            .. Field("command", run.Scripts.SelectMany(script => script.TrimEnd('\n').Split('\n'))),
            .. Field("cache", run.CacheReport is { } report ? Describe(report) : []),
            .. Field("remote", step is { WhyLocal: not "" } ? [$"ran here, since {step.WhyLocal}"] : []),
            .. Field("shared", run.WhyNotUploaded is { } reason ? [$"not uploaded, since {reason}"] : []),
            .. Field("inputs", Summarised(run.Inputs)),
            .. Field("also read", Summarised(run.Observed)),
            .. Field("tools", run.Tools),
            .. Field("also made", run.Outputs.Except([path])),
        ];
    }

    private IEnumerable<string> Summarised(string[] files)
    {
        var isLeftOut = files.ToLookup(file => request.Verbosity != Verbosity.Verbose && SystemFiles.Has(file));
        return isLeftOut[true].Count() is > 1 and var count
            ? isLeftOut[false].Append($"({count} of the system's files, which --verbose lists)")
            : files;
    }
}
