namespace Incr.Tests.Manifests;

/// <summary>
/// Builds <c>build.ninja</c> on a fake disk. A build by times leaves what ninja would: files and logs.
/// </summary>
public abstract class ManifestTest
{
    protected const string Rules = """
        rule join
          command = join $out $in $more
        rule cc
          command = cc $out $in $flags
          depfile = $out.d
          deps = gcc
        rule run
          command = $script

        """;

    protected ManifestTest()
    {
        foreach (var program in "cat copy echo fail hook join mkdir mv print rm send unless when write".Split(' '))
            Project.Disk.Write($"/bin/{program}", "", isExecutable: true);
    }

    private protected FakeProject Project { get; } = new("", "a", "b");

    private protected string Manifest
    {
        set => Project["build.ninja"] = value;
    }

    /// <summary>Asserts that a build succeeds without a warning, and runs just these edges in this order.</summary>
    private protected Outcome Runs(string targets, string goals = "", bool byTimes = false)
    {
        var outcome = Project.Ninja(goals, byTimes);
        Assert.Equal("", outcome.Errors + outcome.Warnings);
        Assert.True(outcome.Succeeded);
        Assert.Equal(targets, string.Join(' ', outcome.Ran));
        return outcome;
    }

    /// <returns>The errors of a build that has run nothing.</returns>
    private protected string Refusal(string manifest)
    {
        Manifest = manifest;
        var outcome = Project.Ninja();
        Assert.False(outcome.Succeeded);
        Assert.Empty(outcome.Ran);
        return outcome.Errors;
    }

    private protected string Tool(string words)
    {
        var printed = new List<string>();
        var arguments = words.Split(' ');
        new NinjaProject(Project.Disk, new(NinjaRequest.UsualFile), warn: (_, _) => { })
            .RunTool(new(arguments[0], arguments[1..]), printed.Add);
        return string.Concat(printed);
    }
}
