namespace Incr.Cli.Commands;

/// <summary><c>--convert</c>: writes a Buildfile beside the Makefile, after checking that incr can read it.</summary>
internal sealed class ConvertCommand(Request request, Machine machine, IDisk folder, Screen screen)
{
    private const string FileName = BuildfileReader.FileName;

    public void Run(ParsedMakefile makefile)
    {
        var isDryRun = request.Build.IsDryRun;
        if (!isDryRun && RuleFileKind.Buildfile.Names.FirstOrDefault(folder.Has) is { } existing)
            throw new BuildException($"'{existing}' is there already; move it away, or print the new one with -n");

        var conversion = new Conversion(makefile);
        var bytes = ByteText.Encode(conversion.Buildfile);
        foreach (var remark in conversion.Warnings)
            screen.Print(remark, isError: true);
        if (isDryRun)
            screen.Write(isError: false, bytes);
        Check(bytes);
        if (isDryRun)
            return;

        Save(bytes, screen.Secrets?.HasSecret(conversion.Buildfile) == true ? Modes.Private : Modes.Shared);
        if (request.Verbosity != Verbosity.Silent)
            screen.Print($"wrote {FileName}, {bytes.AsSpan().Count((byte)'\n')} lines");
    }

    /// <summary>
    /// Reads the new Buildfile from a temporary file, since the project may be read-only and must get no stray file.
    /// </summary>
    private void Check(byte[] bytes)
    {
        var draft = Path.GetTempFileName();
        Error? fault = null;
        try
        {
            File.WriteAllBytes(draft, bytes);
            var host = new BuildHost(folder, machine.Runner, new NoStore(), machine.Environment, new(), Collect);
            var rules = new RuleRequest(draft, [], "");
            RuleFrontEnd.ForQuestions(host, RuleFileKind.Buildfile.Reader, rules).ListTargets();
        }
        finally
        {
            File.Delete(draft);
        }

        if (fault is not null)
        {
            throw new BuildException(
                $"the Buildfile would be refused{(fault.Place is { } place ? $" at line {place.Line}" : "")}: "
                    + $"{fault.Message.Replace(draft, FileName)}\nprint it with -n, and mend it by hand"
            );
        }

        void Collect(BuildEvent happened) => fault ??= happened as Error;
    }

    private void Save(byte[] bytes, int mode)
    {
        // This fails rather than replace a file that has appeared since.
        var stream = folder.Create(FileName, mode);
        try
        {
            using (stream)
                stream.Write(bytes);
        }
        catch (IOException)
        {
            folder.Delete(FileName);
            throw;
        }
    }
}
