using Incr.Engine;
using Incr.Insight;

namespace Incr.Cli;

/// <summary>Does <c>--compdb</c> and <c>--graph</c>, or its part of them for a survey above.</summary>
internal sealed class SurveyAction(Request request, Screen screen)
{
    private readonly Errand errand = request.Errand!;

    /// <summary>Taken at once, since reading the rules may print something.</summary>
    private readonly Stream? output = request is { Mode: Mode.Graph, Errand.File: null }
        ? screen.ReserveOutput()
        : null;

    /// <summary>Whether all other targets follow the default.</summary>
    public bool CoversAll => request.Goals is [] && errand.File is null;

    /// <param name="host">Its disk is the folder that names are relative to, and that gets the database.</param>
    /// <param name="survey">Reports to what it is given, and tells whether it has succeeded.</param>
    /// <param name="readBy">As for <see cref="DotGraph.Of"/>.</param>
    public ExitCode Run(BuildHost host, Func<Action<BuildEvent>, bool> survey, Func<string, IEnumerable<string>> readBy)
    {
        var explorer = new Explorer(host, errand, ProgramName.Words);
        var succeeded = survey(happened =>
        {
            if (happened is TargetSurveyed target)
                explorer.Take(target);
            else
                host.Report(happened);
        });
        if (errand.File is not null)
            errand.Deliver(explorer.Findings, host.Disk);
        else if (succeeded && output is not null)
            return Draw(DotGraph.Of(explorer.Findings.Targets, host.Disk.Root, readBy));
        else if (succeeded)
            Announce(CompilationDatabase.Write(host.Disk, explorer.Findings.Compiles), host.Disk.Root);
        return succeeded ? ExitCode.Success : ExitCode.Error;
    }

    /// <returns>The files that the command for a target has read, by absolute names.</returns>
    public static IEnumerable<string> ReadBy(string target, Archivist archivist, string project) =>
        archivist.RunThatMade(Paths.Relative(project, target)) is { } run
        && Paths.Join(project, run.Outputs[0]) == target
            ? run.Inputs.Concat(run.Observed).Select(input => Paths.Plain(Paths.Join(project, input)))
            : [];

    private ExitCode Draw(string dot)
    {
        string? fault = null;
        Destination.Of(output!, message => fault = message).Append(ByteText.Encode(dot));
        return fault is null ? ExitCode.Success : throw new BuildException(fault);
    }

    private void Announce(int entries, string folder)
    {
        var file = Paths.Relative(Environment.CurrentDirectory, Paths.Join(folder, CompilationDatabase.FileName));
        if (entries == 0)
            screen.Warning($"no command here compiles C or C++, so {file} is empty");
        else if (request.Verbosity != Verbosity.Silent)
            screen.Print($"{entries} {(entries == 1 ? "compile" : "compiles")} in {Wording.OneLine(file)}");
    }
}
