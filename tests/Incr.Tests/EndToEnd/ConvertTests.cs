namespace Incr.Tests.EndToEnd;

public sealed class ConvertTests : IDisposable
{
    private readonly RealProject project = new()
    {
        ["Makefile"] = """
            CFLAGS += -DCODE=7
            app: $(patsubst %.c,%.o,$(wildcard *.c)) ; $(CC) -o $@ $^
            $(info reading)
            """,
        ["main.c"] = "int main(void) { return CODE; }\n",
    };

    public void Dispose() => project.Dispose();

    [Fact]
    public async Task The_Buildfile_builds_the_program_without_the_Makefile()
    {
        var printed = await project.ExpectAsync("incr --convert -n");
        Assert.Contains("\nMakefile:3: this $(info) is left out", printed.Errors);
        Assert.Null(project["Buildfile.yaml"]);

        await project.ExpectAsync("incr --convert && rm Makefile && incr && ./app", code: 7);
        Assert.Equal(printed.Output, project["Buildfile.yaml"]);
    }

    [Theory]
    [InlineData("L = 1 2 3\nout: ; echo $(let a b,$L,$b/$a) $(let a b c,$@,$a-$b-$c) > $@", "2 3/1 out--")]
    [InlineData("N = 10\nout: ; echo $(intcmp 9,$N,l,e,g) $(intcmp $N,-1,l,e) $(intcmp 07,7) > $@", "l e 7")]
    [InlineData("all: a .WAIT out\na: ; sleep 0.2; echo 1 > a\nout: b ; cp b $@\nb: ; cat ? > $@\n.WAIT:", "1")]
    public async Task What_make_4_4_has_added_is_translated(string makefile, string expected)
    {
        project["Makefile"] = makefile + "\n";
        await project.ExpectAsync("incr --convert && rm Makefile && incr -j2");
        Assert.Equal(expected + "\n", project["out"]);
    }

    [Theory]
    [InlineData("echo mine > Buildfile.yaml", "mine\n")]
    [InlineData("echo mine > buildfile.yml", "")]
    [InlineData("ln -s nowhere Buildfile.yaml", "")]
    public async Task No_Buildfile_is_written_over_or_beside_another(string setUp, string left)
    {
        Assert.Contains("is there already", (await project.ExpectAsync($"{setUp}; incr --convert", code: 2)).Errors);
        Assert.Equal(left, (await project.ShellAsync("cat Buildfile.yaml")).Output);
    }
}
