namespace Incr.Storage;

/// <summary>
/// Sets the project's clock to the file system's, by touching the file <c>clock</c> in the store. That file is empty
/// unless the two clocks have ever been found to differ.
/// </summary>
internal sealed class StoreClock(IDisk project)
{
    /// <summary>
    /// A measurement has wide bounds if the process was descheduled, so the tightest of these counts.
    /// </summary>
    private const int Tries = 3;

    private readonly string file = Paths.Join(project.StoreFolder, "clock");
    private bool hasMeasured;

    public bool HasBeenOff => project.Stat(file, followLink: false).Size > 0;

    public void MeasureOnce()
    {
        if (!hasMeasured)
            Measure();
    }

    /// <summary>Does nothing if there is no store yet. If it cannot be written, its first write says so.</summary>
    public void Measure() => FileErrors.Try(SetOffset);

    private void SetOffset()
    {
        if (!project.Has(file))
        {
            if (!project.Has(project.StoreFolder))
                return;
            project.OpenWrite(file, appends: true).Dispose();
        }

        var offset = ClockOffset.Measure(project, file);
        for (var tries = 1; tries < Tries && offset != ClockOffset.None; tries++)
        {
            var next = ClockOffset.Measure(project, file);
            offset = next.Most - next.Least < offset.Most - offset.Least ? next : offset;
        }

        (project.Clock.Offset, hasMeasured) = (offset, true);
        if (offset != ClockOffset.None && !HasBeenOff)
        {
            using var note = project.OpenWrite(file, appends: false);
            note.Write("this file system's clock has differed from the machine's\n"u8);
        }
    }
}
