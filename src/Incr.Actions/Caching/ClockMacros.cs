namespace Incr.Actions.Caching;

/// <summary>
/// Finds the macros by which a compile puts the date or the time into its output. Safe on any thread.
/// </summary>
public sealed class ClockMacros(BuildHost host, SharedReadings shared)
{
    private const string FixedTime = "SOURCE_DATE_EPOCH";

    /// <returns>
    /// A clause that tells what may have put the date or the time into a compile's output; null if nothing has.
    /// </returns>
    public string? FindTime(FinishedRun run) => FindTime(run.Action, run.Sources);

    /// <inheritdoc cref="FindTime(FinishedRun)"/>
    public string? FindTime(BuildAction action, IEnumerable<PathUse> sources) =>
        FindTime(action, sources.Select(use => (use.Name, (FileStatus?)use.Before)));

    /// <inheritdoc cref="FindTime(FinishedRun)"/>
    public string? FindTime(BuildAction action, IEnumerable<string> sources) =>
        FindTime(action, sources.Select(path => (path, (FileStatus?)null)));

    private string? FindTime(BuildAction action, IEnumerable<(string Path, FileStatus? Status)> sources)
    {
        var macros = MacrosFor(action);
        return action.Recipe.Scripts.Select(script => macros.FindIn(script.Text)).OfType<string>().FirstOrDefault()
                is { } macro
                ? $"its command names {macro}"
            : sources.FirstOrDefault(source => macros.IsInFile(source.Path, source.Status)).Path is { } path
                ? $"'{path}' names {macros.FindInFile(path)}"
            : null;
    }

    /// <summary>SOURCE_DATE_EPOCH fixes __DATE__ and __TIME__, and is in the key.</summary>
    private TextSearch MacrosFor(BuildAction action) =>
        host.Environment.ContainsKey(FixedTime) || action.Recipe.Environment.Any(each => each.Name == FixedTime)
            ? shared.FilesTime
            : shared.AnyTime;
}
