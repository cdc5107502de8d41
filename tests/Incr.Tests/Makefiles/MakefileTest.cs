using Incr.Makefile;

namespace Incr.Tests.Makefiles;

/// <summary>
/// Reads Makefiles from a fake disk. In their text, <c>|&gt;</c> at the start of a line stands for a tab.
/// </summary>
public abstract class MakefileTest
{
    private protected FakeProject Project { get; } = new("", "src/a.c", "src/b.c", "src/.hidden.c", "src/sub/c.c");

    private protected Outcome Told { get; } = new();

    private protected ParsedMakefile Read(string text, params string[] definitions)
    {
        Project["Makefile"] = text.Replace("|>", "\t");
        var outside = new Outside(Project.Disk, Project.Runner, Project.Environment, new Interruption(), Told.Take);
        return ParsedMakefile.Read(outside, "Makefile", definitions);
    }

    /// <returns>The line and the message.</returns>
    private protected string Refusal(string text)
    {
        var mistake = Assert.Throws<MakefileException>(() => Read(text));
        return $"{mistake.Place?.Line}: {mistake.Message}";
    }
}
