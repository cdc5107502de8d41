namespace Incr.Tests;

/// <summary>The probe of <c>late</c> writes the input of <c>early</c>, which is judged before it.</summary>
public sealed class WritingProbeTests
{
    private readonly FakeProject project = new(
        """
        rules:
          all: {deps: [early, late]}
          early: {deps: version.h, run: cat $@ $<}
          late: {deps: version, run: write $@ $(shell copy version.h version; sleep 1)}
          tidy: {deps: [late, notes], run: sleep 300; write notes tidied; write $@}
        """
    )
    {
        ["version"] = "one",
        ["version.h"] = "one",
        ["notes"] = "untidy",
    };

    [Fact]
    public void What_it_writes_reaches_an_earlier_rule_in_the_same_build()
    {
        project.Build();
        project.Build();
        project.Runs("");
        project["version"] = "two";

        project.Runs("late early");
        Assert.Equal("two", project["early"]);
        project.Runs("");
    }

    [Fact]
    public void A_command_that_rewrites_its_own_input_after_it_runs_once() => project.Runs("late tidy", "tidy");
}
