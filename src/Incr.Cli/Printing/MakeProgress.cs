using System.Diagnostics;

namespace Incr.Cli.Printing;

/// <summary>
/// Shows on a terminal how far a Makefile's build has got, with all its inner builds in this process. The line stands
/// below make's own output. Safe on any thread.
/// </summary>
internal sealed class MakeProgress : IDisposable
{
    /// <summary>A shorter build looks just as under make, and is spared the forecast.</summary>
    private static readonly TimeSpan Delay = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private readonly Screen screen;
    private readonly CancellationTokenSource stop = new();
    private readonly Thread forecaster;
    private readonly List<BuildAction> running = [];
    private readonly HashSet<string> ended = [];
    private readonly long startedAt = Stopwatch.GetTimestamp();

    /// <summary>The targets that are expected to run and have not ended; null until the line is first shown.</summary>
    private Dictionary<string, TimeSpan>? pending;

    /// <summary>The time that the ended and the pending commands took in their last runs.</summary>
    private (TimeSpan Ended, TimeSpan Pending) work;

    /// <param name="forecast">Gives the targets that are due, each with the time of its last run.</param>
    public MakeProgress(Screen screen, Func<CancellationToken, Dictionary<string, TimeSpan>> forecast)
    {
        this.screen = screen;
        forecaster = new Thread(() => Begin(forecast)) { IsBackground = true };
    }

    public void Take(BuildEvent happened)
    {
        lock (gate)
        {
            if (forecaster.ThreadState.HasFlag(System.Threading.ThreadState.Unstarted))
                forecaster.Start();
            if (happened is CommandStarted { Action.Recipe.Runner.StartsBuild: false } started)
                running.Add(started.Action);
            else if (happened is CommandFinished finished && Remove(finished.Action))
                End(finished);
            else
                return;
            Show();
        }
    }

    public void Dispose()
    {
        stop.Cancel();
        if (forecaster.IsAlive)
            forecaster.Join();
        screen.PinStatus(null, left: null);
        stop.Dispose();
    }

    private void Begin(Func<CancellationToken, Dictionary<string, TimeSpan>> forecast)
    {
        if (stop.Token.WaitHandle.WaitOne(Delay))
            return;
        Dictionary<string, TimeSpan> due = [];
        try
        {
            due = forecast(stop.Token);
        }
        catch (Exception error) when (error is StoreException or IOException or BuildException)
        {
            // The line then has no total. If the store is at fault, the build itself will say so.
        }
        lock (gate)
        {
            pending = due.Where(each => !ended.Contains(each.Key)).ToDictionary();
            work.Pending = pending.Values.Aggregate(TimeSpan.Zero, (sum, each) => sum + each);
            Show();
        }
    }

    private bool Remove(BuildAction action) => running.RemoveAll(each => ReferenceEquals(each, action)) > 0;

    private void End(CommandFinished finished)
    {
        ended.Add(finished.Action.LedgerName);
        var last = TimeSpan.Zero;
        var wasExpected = pending?.Remove(finished.Action.LedgerName, out last) == true;
        work = (work.Ended + (wasExpected ? last : finished.Cost), work.Pending - last);
    }

    /// <summary>The pace so far allows for the number of jobs, for a busy machine and for restores.</summary>
    private void Show()
    {
        if (pending is null || running is [] || stop.IsCancellationRequested)
            return;
        var unexpected = running.Count(action => !pending.ContainsKey(action.LedgerName));
        var count = pending.Count == 0 ? $"{ended.Count}" : $"{ended.Count}/{ended.Count + pending.Count + unexpected}";
        var pace = work.Ended < Delay ? 1.0 / running.Count : Stopwatch.GetElapsedTime(startedAt) / work.Ended;
        var text = $"[{count}] {TextFormat.OneLine(running[0].Target)}{ShortLists.AndMore(running.Count - 1)}";
        screen.PinStatus(text, pending.Count == 0 ? null : work.Pending * pace);
    }
}
