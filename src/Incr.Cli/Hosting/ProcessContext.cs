namespace Incr.Cli.Hosting;

/// <summary>
/// What a request finds around it: that of the process, or what an inner build would have found as one.
/// </summary>
internal sealed record ProcessContext(Machine Machine, Screen Screen, Interruption Interruption)
{
    /// <summary>The projects of the builds above this one in the process, the nearest first.</summary>
    public IReadOnlyList<ProjectState> OuterProjects { get; init; } = [];

    /// <summary>Is told what a build leaves to an outer one in this process; null if there is none.</summary>
    public Action<InnerBuildResult>? WhenBuilt { get; init; }

    /// <summary>The outermost build's progress line; null if there is none.</summary>
    public MakeProgress? Progress { get; init; }

    /// <inheritdoc cref="MakeOptions.IsRedirected"/>
    public bool IsRedirected { get; init; }

    /// <inheritdoc cref="ProgramName.ErrorCode"/>
    public ExitCode ErrorCode { get; init; } = ExitCode.Error;

    public ProjectState? OuterProjectAt(string root, string storeFolder) =>
        OuterProjects.FirstOrDefault(outer => (outer.Disk.Root, outer.Disk.StoreFolder) == (root, storeFolder));

    /// <summary>Runs code, and turns whatever it throws into a message.</summary>
    public ExitCode Guard(Func<ExitCode> run)
    {
        try
        {
            return run();
        }
        catch (BuildException error)
        {
            Screen.Error(error.Message, error.Place);
        }
        catch (Exception error) when (error is StoreException or IOException or UnauthorizedAccessException)
        {
            Screen.Error(error.Message);
        }
        catch (Exception error)
        {
            Screen.Error($"a fault in incr itself, worth reporting: {error.GetType().Name}: {error.Message}");
        }

        return ErrorCode;
    }
}
