namespace Incr.Cli;

/// <summary>Does <c>--compdb</c> and <c>--graph</c>, or its part of them for a survey above.</summary>
/// <param name="request">The user's.</param>
/// <param name="screen">For what is said beside the result.</param>
/// <param name="host">Its disk is the folder that names are relative to, and that gets the database.</param>
internal sealed class SurveyCommand(Request request, Screen screen, BuildHost host) : IDisposable
{
    private readonly Explorer explorer = new(host, request.Mode == Mode.Compdb, request.InnerSurvey, ProgramName.Words);

    /// <summary>Whether all other targets follow the default.</summary>
    public bool CoversAll => request is { Goals: [], InnerSurvey: null };

    /// <returns>The files that the command for a target has read, by absolute names.</returns>
    public static IEnumerable<string> ReadBy(string target, RecordReader records, string project) =>
        records.RunThatMade(Paths.Relative(project, target)) is { } run
        && Paths.Join(project, run.Outputs[0]) == target
            ? run.Inputs.Concat(run.Observed).Select(input => Paths.Plain(Paths.Join(project, input)))
            : [];

    /// <inheritdoc cref="Explorer.IsOfInterest"/>
    public bool IsOfInterest(string script, bool followsBuilds) => explorer.IsOfInterest(script, followsBuilds);

    /// <summary>Gets the events of the survey.</summary>
    public void Take(BuildEvent happened)
    {
        if (happened is TargetSurveyed target)
            explorer.Take(target);
        else
            host.Report(happened);
    }

    /// <param name="survey">Tells whether it has succeeded.</param>
    /// <param name="readBy">As for <see cref="DotGraph.Of"/>.</param>
    public ExitCode Run(Func<bool> survey, Func<string, IEnumerable<string>> readBy) =>
        (
            request.InnerSurvey is { } inner ? Answer(inner, survey)
            : request.Mode == Mode.Graph ? Draw(survey, readBy)
            : WriteDatabase(survey)
        )
            ? ExitCode.Success
            : ExitCode.Error;

    public void Dispose() => explorer.Dispose();

    private bool Answer(InnerSurvey inner, Func<bool> survey)
    {
        var succeeded = true;
        inner.Answer(host.Disk, $"{request.Arguments.Without(Flags.Folder)}", host.Environment, () =>
        {
            succeeded = survey();
            return explorer.Findings;
        });
        return succeeded;
    }

    private bool Draw(Func<bool> survey, Func<string, IEnumerable<string>> readBy)
    {
        // Reading the rules may print something.
        var stream = screen.ReserveOutput();
        if (!survey())
            return false;
        using var output = new Destination(
            () => stream,
            isFile: false,
            cause => throw new BuildException($"cannot write the graph: {cause}")
        );
        output.Append(ByteText.Encode(DotGraph.Of(explorer.Findings.Targets, host.Disk.Root, readBy)));
        return true;
    }

    private bool WriteDatabase(Func<bool> survey)
    {
        const string Name = CompilationDatabase.FileName;
        DestinationOpener.CheckCanWrite(host.Disk, Name);
        if (!survey())
            return false;

        // One that is there may be another tool's, or from before an inner build broke.
        var (compiles, isKept) = (explorer.Findings.Compiles, explorer.Findings.Compiles is [] && host.Disk.Has(Name));
        var entries = isKept ? 0 : CompilationDatabase.Write(host.Disk, compiles);
        if (entries > 0 && compiles.Any(compile => compile.Arguments.Any(host.Secrets.HasSecret)))
            host.Disk.SetMode(Name, Modes.Private);
        var file = Wording.OneLine(Paths.Relative(Machine.CurrentFolder, Paths.Join(host.Disk.Root, Name)));
        if (entries == 0)
        {
            screen.Warning(
                $"found no command that compiles C or C++, so {file} is {(isKept ? "left as it is" : "empty")}"
            );
        }
        else if (request.Verbosity != Verbosity.Silent)
        {
            screen.Print($"{entries} {(entries == 1 ? "compile" : "compiles")} in {file}");
        }

        return true;
    }
}
