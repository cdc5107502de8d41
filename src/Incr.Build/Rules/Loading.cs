namespace Incr.Build;

/// <summary>How a front end looks outside while it reads. Whatever it sees here, the rules rest on.</summary>
public sealed class Loading
{
    private readonly Session session;
    private readonly Step step;
    private readonly Senses senses;
    private readonly IDisk disk;

    internal Loading(Session session, Step step) =>
        (this.session, this.step, senses, disk) = (session, step, session.Senses, session.Host.Disk);

    public Queries Queries => session.Queries;

    public Evaluations Evaluations => session.Evaluations;

    public Awaited Awaited => session.Awaited;

    /// <summary>The project's folder, absolute.</summary>
    public string Root => senses.Variables.Get(step, "PWD")!;

    /// <summary>Whether the rules will serve many reductions, so that values are worth keeping to be patched.</summary>
    public bool AreRulesKept => session.Live is not null;

    public string? Variable(string name) => senses.Variables.Get(step, name);

    public string Canonical(string path) => senses.Locations.Canonical(step, path);

    public void Warn(string message, Place place) => session.Faults.WarnOnce(new Warning(message, place));

    public bool IsFolder(string path) => disk.Stat(path, followLink: true).Kind == FileKind.Folder;

    /// <param name="path">A rule file.</param>
    /// <param name="limit">Its greatest size, in bytes.</param>
    /// <param name="place">Where it was asked for.</param>
    public byte[] ReadFile(string path, int limit, Place? place)
    {
        var status = disk.Stat(path, followLink: true);
        if (status.Kind != FileKind.File)
        {
            step.Observe(senses.Files[path]);
            throw new BuildException(
                $"cannot read '{path}': {(status.Kind == FileKind.Absent ? "no such file" : "not a file")}",
                place
            );
        }

        if (status.Size > limit)
            throw TooLarge();

        // Looked at first, so that an edit between the two shows as a change next time.
        step.Observe(senses.Files[path]);
        try
        {
            return disk.ReadAll(path, limit) ?? throw TooLarge();
        }
        catch (IOException error)
        {
            throw new BuildException(error.Message, place);
        }

        BuildException TooLarge() =>
            new($"'{path}' is larger than the limit of {limit >> 20} MiB; split it with 'include'", place);
    }

    public T Now<T>(Eventual<T> eventual)
        where T : class => eventual.Now(step) ?? throw session.Faults.WhyStuck(step);
}
