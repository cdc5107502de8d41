namespace Incr.Tests.EndToEnd;

/// <summary>A plain <c>incr install</c> installs what was built, and still notices every changed file.</summary>
public sealed class InstallTests : IDisposable
{
    private const string Rules = """
        prefix = /usr
        FLAGS ?= plain
        VERSION := $(shell cat version)
        ifdef TLS
        PARTS = tls
        endif
        out: in $(PARTS) ; echo $(FLAGS) $(STAGED)$(prefix) $(VERSION) $$(cat $^) > $@
        tuned: ; $(MAKE) FLAGS=tuned
        install: out ; cp out $(DESTDIR)installed
        doc: ; touch $@
        install-inner: ; $(MAKE) install

        """;

    private readonly RealProject project = new()
    {
        ["Makefile"] = Rules,
        ["version"] = "1",
        ["in"] = "in\n",
        ["tls"] = "tls\n",
    };

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("incr FLAGS=fast; incr install; incr install DESTDIR=./", "fast /usr 1 in")]
    [InlineData("FLAGS=fast incr; incr install", "fast /usr 1 in")]
    [InlineData("incr TLS=1; incr install", "plain /usr 1 in tls")]
    [InlineData("incr tuned; incr install-inner", "tuned /usr 1 in")]
    [InlineData("incr prefix=/opt; incr install prefix=/stage/opt", "plain /opt 1 in")]
    [InlineData("export STAGED='$(DESTDIR)'; incr; incr install DESTDIR=./", "plain /usr 1 in")]
    [InlineData("incr TLS=1; echo 'X = 1' >> Makefile; incr TLS=1; incr install", "plain /usr 1 in tls")]
    [InlineData("incr TLS=1; incr doc; incr install", "plain /usr 1 in tls")]
    [InlineData("incr; echo 2 > version; incr install prefix=/usr", "plain /usr 2 in")]
    [InlineData("incr; echo 2 > version; incr doc PAPER=a4; incr install", "plain /usr 2 in")]
    [InlineData("incr; incr install FLAGS=fast", "fast /usr 1 in")]
    [InlineData("incr FLAGS=fast; incr install; incr; incr install", "plain /usr 1 in")]
    [InlineData("incr FLAGS=fast; incr out install", "plain /usr 1 in")]
    [InlineData("incr; echo 2 > version; incr install DESTDIR=./", "plain /usr 2 in")]
    [InlineData("incr TLS=1; echo new > in; touch -d 2001-01-01 in; incr install", "plain /usr 1 new")]
    [InlineData("incr TLS=1; sed -i s/plain/edited/ Makefile; incr install-inner", "edited /usr 1 in")]
    public async Task It_installs(string script, string expected)
    {
        await project.ExpectAsync(script);
        Assert.Equal(expected + "\n", project["installed"]);
    }

    [Fact]
    public async Task A_generator_that_could_read_DESTDIR_is_not_run_again_for_it()
    {
        project["gen"] = "echo x$DESTDIR\n";
        project["Makefile"] = "out: gen ; sh gen > $@\ninstall: out\n";
        await project.ExpectAsync("incr; incr install DESTDIR=stage");
        Assert.Equal("x\n", project["out"]);
    }

    [Fact]
    public async Task An_intermediate_file_is_not_made_again_with_other_definitions()
    {
        project["Makefile"] = "out: mid ; cp mid out\nmid: in ; echo $X > $@\n.INTERMEDIATE: mid\ninstall: out\n";
        await project.ExpectAsync("incr X=1; incr install");
        Assert.Equal("1\n", project["out"]);
    }
}
