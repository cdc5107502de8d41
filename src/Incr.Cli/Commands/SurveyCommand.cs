namespace Incr.Cli.Commands;

/// <summary>
/// <c>--compdb</c> and <c>--graph</c>. Both rest on a survey, which lists the targets and their scripts without running
/// them. In an inner build, this hands the result to the outer survey instead of writing it.
/// </summary>
/// <param name="host">Its disk is the folder that names are relative to, and that gets the database.</param>
internal sealed class SurveyCommand(Request request, Screen screen, BuildHost host) : IDisposable
{
    private readonly SurveyCollector collector = new(
        host,
        request.Mode == Mode.Compdb,
        request.InnerSurvey,
        ProgramName.OfProcess.Words
    );

    /// <summary>Whether to survey every target, and not only the default goal.</summary>
    public bool CoversAll => request is { Goals: [], InnerSurvey: null };

    /// <inheritdoc cref="SurveyCollector.IsOfInterest"/>
    public bool IsOfInterest(string script, bool followsBuilds) => collector.IsOfInterest(script, followsBuilds);

    /// <summary>Takes an event from the front end that is surveying its rules.</summary>
    public void Take(BuildEvent happened)
    {
        if (happened is TargetSurveyed target)
            collector.Take(target);
        else
            host.Report(happened);
    }

    /// <param name="survey">Has the front end survey its rules, and returns whether that succeeded.</param>
    /// <param name="records">The recorded runs of the project, which tell the graph what each command has read.</param>
    public ExitCode Run(Func<bool> survey, RecordReader records, string project)
    {
        var succeeded =
            request.InnerSurvey is { } inner ? Answer(inner, survey)
            : request.Mode == Mode.Graph ? Draw(survey, ReadBy)
            : WriteDatabase(survey);
        return succeeded ? ExitCode.Success : ExitCode.Error;

        IEnumerable<string> ReadBy(string target) =>
            records.RunThatMade(Paths.Relative(project, target)) is { } run
            && Paths.Join(project, run.Outputs[0]) == target
                ? run.Inputs.Concat(run.Observed).Select(input => Paths.Plain(Paths.Join(project, input)))
                : [];
    }

    public void Dispose() => collector.Dispose();

    private bool Answer(InnerSurvey inner, Func<bool> survey)
    {
        var succeeded = true;
        var arguments = $"{request.Options?.ForInnerBuilds}\0{request.Arguments.Without(Flags.Folder)}";
        inner.Answer(host.Disk, arguments, host.Environment, () =>
        {
            succeeded = survey();
            return collector.Result;
        });
        return succeeded;
    }

    private bool Draw(Func<bool> survey, Func<string, IEnumerable<string>> readBy)
    {
        // Reading the rules may print something, which must not end up in the graph.
        var stream = screen.ReserveOutput();
        if (!survey())
            return false;
        using var output = new Destination(() => stream, isFile: false, Fail);
        output.Append(ByteText.Encode(DotGraph.Of(collector.Result.Targets, host.Disk.Root, readBy)));
        return true;

        static void Fail(string cause) => throw new BuildException($"cannot write the graph: {cause}");
    }

    private bool WriteDatabase(Func<bool> survey)
    {
        const string Name = CompilationDatabase.FileName;
        DestinationOpener.CheckCanWrite(host.Disk, Name);
        if (!survey())
            return false;

        // An empty result replaces no database: that may be another tool's, or from before an inner build broke.
        var (compiles, isKept) = (collector.Result.Compiles, collector.Result.Compiles is [] && host.Disk.Has(Name));
        var entries = isKept ? 0 : CompilationDatabase.Write(host.Disk, compiles);
        if (entries > 0 && compiles.Any(compile => compile.Arguments.Any(host.Secrets.HasSecret)))
            host.Disk.SetMode(Name, Modes.Private);
        var file = TextFormat.OneLine(Paths.Relative(Machine.CurrentFolder, Paths.Join(host.Disk.Root, Name)));
        var fate = isKept ? "left as it is" : "empty";
        if (entries == 0)
            screen.Warning($"found no command that compiles C or C++, so {file} is {fate}");
        else if (request.Verbosity != Verbosity.Silent)
            screen.Print($"{entries} {(entries == 1 ? "compile" : "compiles")} in {file}");

        return true;
    }
}
