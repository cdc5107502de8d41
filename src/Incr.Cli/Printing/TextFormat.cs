namespace Incr.Cli.Printing;

/// <summary>Formats counts, times, commands and tables for the terminal.</summary>
internal static class TextFormat
{
    public static string Summary(BuildCounts counts, TimeSpan elapsed)
    {
        var work = Work(new(counts.Ran, counts.Restored, counts.Failed) { Traffic = counts.Traffic });
        var rest = counts.UpToDate > 0 ? $", {counts.UpToDate} up to date" : "";
        return $"{work}{rest} in {Seconds(elapsed)}{Transferred(counts.Traffic)}";
    }

    public static string Work(StepCounts steps, string ifNone = "nothing to do")
    {
        var traffic = steps.Traffic;
        (int Count, string Label)[] counts =
        [
            (steps.Failed, "failed"),
            (steps.Ran, traffic.Remote > 0 ? $"run ({traffic.Remote} remote)" : "run"),
            (steps.Restored, traffic.Shared > 0 ? $"restored ({traffic.Shared} shared)" : "restored"),
        ];
        var said = counts.Where(each => each.Count > 0).Select(each => $"{each.Count} {each.Label}");
        return string.Join(", ", said.DefaultIfEmpty(ifNone));
    }

    /// <summary>The lines above a summary that say why commands ran here and results were not uploaded.</summary>
    public static List<string> Reasons(HeldBack[] held)
    {
        const int MostReasons = 4;
        var lines = held.Take(MostReasons).Select(each =>
            OneLine(
                $"{each.Target}{(each.Count > 1 ? $" and {each.Count - 1} more" : "")}: "
                    + $"{(each.IsUpload ? "not uploaded" : "ran here")}, since {each.Reason}"
            )
        );
        var rest = held.Skip(MostReasons).Sum(each => each.Count);
        return rest == 0 ? [.. lines] : [.. lines, $"{rest} more for other reasons, which 'incr --log FILE' gives"];
    }

    /// <returns>The bytes downloaded and uploaded, as the end of a summary line; empty if there were none.</returns>
    public static string Transferred(RemoteTraffic traffic) =>
        traffic is { Downloaded: 0, Uploaded: 0 }
            ? ""
            : $"; {Units.OfBytes(traffic.Downloaded)} downloaded, {Units.OfBytes(traffic.Uploaded)} uploaded";

    public static string Seconds(TimeSpan time) =>
        time.TotalSeconds.ToString(time.TotalSeconds < 0.1 ? "0.000" : "0.0", CultureInfo.InvariantCulture) + " s";

    /// <summary>Rounds an estimated time, more coarsely the longer it is.</summary>
    public static string Roughly(TimeSpan time) =>
        time.TotalSeconds switch
        {
            < 20 and var seconds => $"{seconds:0} s",
            < 90 and var seconds => $"{5 * Math.Round(seconds / 5)} s",
            < 90 * 60 => $"{time.TotalMinutes:0} min",
            _ => $"{time.TotalHours:0.#} h",
        };

    /// <summary>
    /// A script with its folder and variables, as it could be pasted into a shell at the top of the project.
    /// </summary>
    public static string ShellLine(BuildAction action, Script script)
    {
        string[] setting =
        [
            .. action.Folder == "" ? [] : new[] { $"cd {ShellQuotes.QuotedIfNeeded(action.Folder)}" },
            .. action.Recipe.Environment.Select(each => $"export {each.Name}={ShellQuotes.QuotedIfNeeded(each.Value)}"),
        ];
        var text = script.Text.TrimEnd('\n');
        return setting is []
            ? text
            : $"({string.Join("; ", setting)}; {text}{(text.AsSpan().ContainsAny('\n', '#') ? "\n" : "")})";
    }

    /// <summary>
    /// The lines of <c>--list</c>. A pattern cannot be typed as a target, so it is listed only if it has a doc line.
    /// </summary>
    public static IEnumerable<string> TargetTable(IReadOnlyList<(string Target, string Doc)> targets)
    {
        const int WidestColumn = 40;
        var longest = targets.Where(each => each.Doc != "").Max(each => (int?)each.Target.Length) ?? 0;
        var width = Math.Min(longest, WidestColumn) + 2;
        return targets
            .Where(each => each.Doc != "" || !each.Target.Contains('%'))
            .Select(each =>
                each.Doc == ""
                    ? each.Target
                    : $"{each.Target}  ".PadRight(width) + each.Doc.Replace("\n", "\n" + new string(' ', width))
            );
    }

    /// <summary>
    /// Replaces control characters, so that a file's name cannot move the cursor or pass for two lines.
    /// </summary>
    public static string OneLine(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? '?' : c)) : text;

    /// <summary>Shortens a text to a width by taking out its middle, since the end of a path says most.</summary>
    public static string Fit(string text, int columns)
    {
        if (text.Sum(WidthOf) <= columns)
            return text;
        if (columns < "...".Length)
            return "";
        var half = (columns - "...".Length) / 2;
        return $"{text[..CountFitting(text)]}...{text[^CountFitting(text.Reverse())..]}";

        int CountFitting(IEnumerable<char> characters)
        {
            var used = 0;
            return characters.TakeWhile(c => !char.IsSurrogate(c) && (used += WidthOf(c)) <= half).Count();
        }
    }

    /// <summary>
    /// A character's rough width in columns: East Asian scripts take two, and each half of a surrogate pair one.
    /// </summary>
    public static int WidthOf(char c) =>
        c is (>= '\u2E80' and <= '\uD7A3') or (>= '\uF900' and <= '\uFAFF') or (>= '\uFF00' and <= '\uFF60') ? 2 : 1;
}
