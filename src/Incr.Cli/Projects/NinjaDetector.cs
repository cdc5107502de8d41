namespace Incr.Cli.Projects;

/// <summary>
/// Decides whether incr stands in for ninja. That has to be known before the command line is read, since <c>-t</c>,
/// <c>-v</c>, <c>-k</c>, <c>-d</c> and <c>-w</c> mean other things to make.
/// </summary>
internal static class NinjaDetector
{
    public static bool IsMeant(string[] arguments, Machine machine)
    {
        var name = ProgramName.OfProcess;
        if (name.IsNinja || name.IsMake)
            return name.IsNinja;
        if (arguments is ["--version"])
            return IsAskedByGenerator(machine);

        // Both spell -C and -f alike, but make would read the 'f' in '-dkeepdepfile' as a flag.
        var typed = Arguments.Parse(arguments.Where(word => word != "-dkeepdepfile"), Flags.All, isLenient: true);
        if (typed.Last(Flags.File) is { } file)
            return Path.GetExtension(file) == ".ninja";
        var (folder, disk) = (CommandLine.FolderIn(typed), (IDisk?)null);
        return Has(NinjaRequest.UsualFile)
            && !ParsedMakefile.UsualNames.Concat(RuleFileKind.All.SelectMany(kind => kind.Names)).Any(Has);

        bool Has(string ruleFile) => FileErrors.OrDefault(() => (disk ??= machine.OpenDisk(folder)).Has(ruleFile));
    }

    /// <summary>
    /// CMake and Meson ask their build program for its version before they write a manifest, and go on only if that is
    /// one of ninja's.
    /// </summary>
    private static bool IsAskedByGenerator(Machine machine) =>
        !machine.Terminal.IsTerminal(isError: false)
        && (
            Path.GetFileName(machine.Environment.GetValueOrDefault("NINJA")) == "incr"
            || Machine.ParentProgram is "cmake" or "ccmake" or "cmake-gui" or "ctest" or "cpack"
        );
}
