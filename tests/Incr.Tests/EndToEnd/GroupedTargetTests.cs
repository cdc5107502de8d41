namespace Incr.Tests.EndToEnd;

public sealed class GroupedTargetTests
{
    [Theory]
    [InlineData("cp", "touch Makefile", 1)]
    [InlineData("cp", "echo X=1 >> Makefile; touch in", 1)]
    [InlineData("cp", "rm b", 2)]
    [InlineData("cp", "echo 2 > tool; echo 'b: .EXTRA_PREREQS = tool' >> Makefile", 2)]
    [InlineData("cp", "echo 2 > more", 2)]
    [InlineData("perl -MFile::Copy -e 'copy(@ARGV)'", "echo X=1 >> Makefile", 1)]
    [InlineData("perl -MFile::Copy -e 'copy(@ARGV)'", "touch in; sleep 0.02; touch a b", 2)]
    [InlineData("perl -MFile::Copy -e 'copy(@ARGV)'", "rm c", 2)]
    public async Task Each_member_has_a_say_in_whether_the_recipe_is_due(string copy, string change, int runs)
    {
        using var project = new RealProject { ["in"] = "1", ["more"] = "1" };
        project["Makefile"] = $"all: a b c\nc: more\na b c &: in ; for f in a b c; do {copy} in $$f; done\n";

        var ended = await project.ExpectAsync($"incr -j2 --no-cache; sleep 0.02; {change}; incr -j2 --no-cache");

        Assert.Equal(runs, ended.Output.Split('\n').Count(line => line.StartsWith("for ", StringComparison.Ordinal)));
    }
}
