using System.Text.RegularExpressions;

namespace Incr.Tests.Makefiles;

/// <summary>
/// Reads Makefiles from a fake disk. In their text, <c>|&gt;</c> at the start of a line stands for a tab.
/// </summary>
public abstract class MakefileTest
{
    protected MakefileTest()
    {
        foreach (var program in "cat copy echo fail hook join mkdir mv print rm run send unless when write".Split(' '))
            Project.Disk.Write($"/bin/{program}", "", isExecutable: true);
    }

    private protected FakeProject Project { get; } = new("", "src/a.c", "src/b.c", "src/.hidden.c", "src/sub/c.c");

    /// <summary>What the last reading printed.</summary>
    private protected string Told { get; private set; } = "";

    private protected string Makefile
    {
        set => Project["Makefile"] = value.Replace("|>", "\t");
    }

    private protected ParsedMakefile Read(string text, params string[] definitions) =>
        TryRead(text, definitions) ?? throw new InvalidOperationException(Told);

    /// <summary>Asserts that a build succeeds, and runs the recipes for just these targets in this order.</summary>
    private protected Outcome Makes(string targets, string words = "", bool byTimes = false)
    {
        var outcome = Project.Make(words, invocation => invocation with { GoesByTimes = byTimes });
        Assert.True(outcome.Succeeded, outcome.Printed + outcome.Errors);
        Assert.Equal(targets, string.Join(' ', outcome.Ran));
        return outcome;
    }

    /// <returns>The line, the cause and the way out.</returns>
    private protected string Refusal(string text)
    {
        Assert.Null(TryRead(text));
        return Regex
            .Replace(Told, @"^[^:]*:(\d*):? \*\*\* (.*)\.  Stop\.\n", "$1: $2")
            .Replace("incr: ", "; ")
            .TrimEnd();
    }

    private protected ParsedMakefile? TryRead(string text, params string[] definitions)
    {
        Makefile = text;
        ParsedMakefile? read = null;
        Told = Project
            .Make("", invocation => invocation with
            {
                CommandLine = Arguments.Parse(definitions, Flags.All),
                GoesByTimes = true,
                OnRead = makefile => read = makefile,
            })
            .Printed;
        return read;
    }
}
