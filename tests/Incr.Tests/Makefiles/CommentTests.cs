namespace Incr.Tests.Makefiles;

public sealed class CommentTests : MakefileTest
{
    [Fact]
    public void A_new_comment_leaves_a_build_with_nothing_to_do()
    {
        Makefile = "X := $(wildcard src/*.c)\nout: ; write $@ $(X)";
        Makes("out");
        Makes("");
        Makefile = "# why\n\nX := $(wildcard src/*.c)\n  # how\nout: ; write $@ $(X)";

        Makes("");
        Assert.Equal(0, Project.Store.BlobBytesWritten);
    }

    [Fact]
    public void With_another_recipe_prefix_such_a_line_may_be_a_command()
    {
        Makefile = ".RECIPEPREFIX := $() $()\n.ONESHELL:\ninclude rules";
        foreach (var version in "12")
        {
            Project["rules"] = $"out:\n write $@ x\n #{version}";
            Assert.Contains($"#{version}", Project.Make("-n").Printed);
            Project.Make();
        }
    }

    [Theory]
    [InlineData("define X\na\n?endef")]
    [InlineData("override define X\ndefine Y\nendef\n?endef")]
    [InlineData("define X\na\\\nendef\n?endef")]
    [InlineData("X = a \\\n?Y = b")]
    [InlineData("?X = a", "# goes on \\\n")]
    [InlineData("define X\n?a\nendef", "\n")]
    [InlineData("?$(warning here)")]
    public void A_line_that_only_looks_like_one_counts(string text, string line = "# more\n")
    {
        Makefile = $"{text.Replace("?", "")}\n$(info [$(value X)])\nall:";
        var before = Project.Make().Printed;
        Makefile = $"{text.Replace("?", line)}\n$(info [$(value X)])\nall:";
        var after = Project.Make().Printed;

        Assert.NotEqual(before, after);
        Assert.Equal(Project.Make("", invocation => invocation with { GoesByTimes = true }).Printed, after);
    }
}
