namespace Incr.Tests;

public sealed class AppendTests
{
    private const string Full = "hook; cat all",
        Added = "hook append; cat all";

    private readonly FakeProject project = new(
        """
        vars: {MORE: ""}
        rules:
          all:
            deps: $(glob parts/*)
            run: hook; cat $@ $^$(MORE)
            append: hook append; cat $@ $?
        """
    )
    {
        ["parts/b"] = "b",
    };

    public AppendTests() => project.Runs("all");

    [Fact]
    public void Inputs_that_are_added_at_the_end_are_appended()
    {
        (project["parts/c"], project["parts/d"]) = ("c", "d");
        Assert.EndsWith("input 'parts/d' is new\nwhat is new can be appended", project.DryRun().Reasons["all"]);
        Assert.Equal(($"{Added} parts/c parts/d", "bcd"), Build());
        project.Runs("");
        project["parts/e"] = "e";
        Assert.Equal(($"{Added} parts/e", "bcde"), Build());
    }

    [Fact]
    public void A_tool_that_only_append_runs_is_an_input_too()
    {
        project.Buildfile = project.Buildfile.Replace("append: hook append;", "append: exit; ./extend;");
        project["extend"] = "1";
        project.Runs("all");
        project["extend"] = "2";
        project.Runs("all");
    }

    [Theory]
    [InlineData("parts/a", "a", "", "abc")]
    [InlineData("parts/b", "B", "", "Bc")]
    [InlineData("parts/b", null, "", "c")]
    [InlineData("all", "edited", "", "bc")]
    [InlineData("all", null, "", "bc")]
    [InlineData("x", "x", "MORE=;", "bc")]
    public void Any_other_change_runs_the_whole_command(string file, string? text, string words, string expected)
    {
        (project["parts/c"], project[file]) = ("c", text);
        var (script, content) = Build(words);
        Assert.StartsWith(Full, script);
        Assert.Equal(expected, content);
    }

    [Fact]
    public void With_any_order_they_may_be_added_anywhere()
    {
        project.Buildfile += "\n    any-order: true";
        project.Runs("all");
        project["parts/a"] = "a";
        Assert.Equal(($"{Added} parts/a", "ba"), Build());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_append_that_is_cut_short_is_followed_by_the_whole_command(bool dies)
    {
        project["parts/c"] = "c";
        project.Runner.Hook = _ =>
        {
            project["all"] += "half";
            project.Interruption.Request(dies ? throw new OperationCanceledException() : 2);
        };
        Assert.True(Record.Exception(() => project.Build()) is null or OperationCanceledException);
        project.Runner.Hook = _ => { };

        Assert.Equal(($"{Full} parts/b parts/c", "bc"), Build());
    }

    [Fact]
    public void What_was_appended_is_restored_like_any_result()
    {
        (project.Options, project.Runner.Ticks, project["parts/c"]) = (new() { Jobs = 1 }, 10, "c");
        project.Runs("all");
        project["parts/c"] = null;
        project.Runs("all");
        project["parts/c"] = "c";
        Assert.Equal(["all"], project.Runs("").Restored);
        Assert.Equal("bc", project["all"]);
    }

    [Theory]
    [InlineData("run: a, any-order: true", "no effect without 'append'")]
    [InlineData("append: a", "no effect without 'run'")]
    [InlineData("run: a, append: a, depfile: d", "'depfile' does not go with 'append'")]
    public void Keys_that_could_not_work_are_refused(string keys, string expected) =>
        Assert.Contains(expected, new FakeProject($"rules: {{a: {{{keys}}}}}").Refuses());

    private (string Script, string? Content) Build(string words = "") =>
        (project.Runs("all", words).Commands.Single().Recipe.Scripts[0].Text, project["all"]);
}
