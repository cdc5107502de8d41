using Incr.Buildfile;
using Incr.Makefile;

namespace Incr.Cli;

/// <summary><c>--list</c> and <c>--show</c>, where the rules are in a Makefile.</summary>
internal static class MakefileQuestions
{
    /// <returns>Null if something else is asked for, or there is no Makefile to ask.</returns>
    public static IEnumerable<string>? Answer(
        Request request,
        Machine machine,
        Screen screen,
        Interruption interruption
    )
    {
        if (request.Mode is not (Mode.List or Mode.Show))
            return null;
        var disk = machine.OpenDisk(request.Folder);
        var outside = new Outside(
            disk,
            machine.Runner,
            machine.Environment,
            interruption,
            new Reporter(screen, request, folderToAnnounce: null).Report
        );
        var file = request.File
            ?? ParsedMakefile.UsualNames.Prepend(BuildfileReader.FileName).FirstOrDefault(outside.Exists);
        if (file is null || Project.IsBuildfile(file))
            return null;

        var makefile = ParsedMakefile.Read(outside, file, request.Definitions);
        return request.Mode == Mode.List
            ? Wording.Table([.. makefile.Listed])
            : makefile.Expand(request.Expression!).Split([' ', '\t', '\n'], StringSplitOptions.RemoveEmptyEntries);
    }
}
