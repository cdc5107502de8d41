namespace Incr.Tests.EndToEnd;

public sealed class MakefileTests : IDisposable
{
    private readonly RealProject project = new()
    {
        ["Makefile"] = """
            SOURCES := $(wildcard *.c) $(shell echo extra.c)
            $(info reading)
            .PHONY: all
            all: $(SOURCES:.c=.o) ## Build everything
            clean: ; rm -f *.o
            """,
        ["a.c"] = "",
    };

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("--list", "all  Build everything\nclean\n")]
    [InlineData("--show '$(SOURCES) $(X)' X=1", "a.c\nextra.c\n1\n")]
    public async Task Its_targets_and_variables_can_be_asked_for(string arguments, string answer) =>
        Assert.Equal(new Ended(0, answer, "reading\n"), await project.ShellAsync($"incr {arguments}"));

    [Fact]
    public async Task A_mistake_is_shown_with_its_place_and_the_way_out()
    {
        project["other.mk"] = "all:\n    echo\n";
        Assert.StartsWith(
            "other.mk:2:1: error: missing separator; this recipe starts with spaces, not a tab\n",
            (await project.ExpectAsync("incr -f other.mk --list", code: 2)).Errors
        );
    }
}
