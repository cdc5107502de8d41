namespace Incr.Tests.EndToEnd;

/// <summary>Results that reach the shared cache late or never, and commands that stay here.</summary>
public sealed class HeldBackTests : IDisposable
{
    private const string Shared = "--shared-cache ../shared";

    private const string Makefile =
        "all: prog1\n\t@$(MAKE) -s -f inner.mk\nprog1: prog1.o lib.o\n%.o: %.c\n\t$(CC) -DN=$(shell echo 1) -c $<";

    private const string Manifest = """
        rule cc
          command = cc -c $in -o $out
        build lib.o: cc lib.c
        build prog1.o: cc prog1.c
        """;

    private readonly RealProject project = new() { ["shared/.keep"] = "" };

    public HeldBackTests()
    {
        foreach (var checkout in (string[])["a", "b"])
            project.CopyFrom("examples/two-programs", checkout, file => Path.GetExtension(file) is ".c" or ".h" or ".yaml");
    }

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("Buildfile.yaml", null, 5)]
    [InlineData("Makefile", Makefile, 4)]
    [InlineData("build.ninja", Manifest, 2)]
    public async Task Results_from_before_the_cache_was_named_are_uploaded_once_and_without_a_rebuild(
        string file,
        string? rules,
        int count
    )
    {
        Use(file, rules);
        await project.ExpectAsync("cd a; incr; incr");

        Assert.Matches("nothing to do.* uploaded", await SaidAsync($"cd a; incr {Shared}"));
        Assert.DoesNotContain("loaded", await SaidAsync($"cd a; incr {Shared}; touch lib.c; incr {Shared} lib.o"));
        Assert.Contains($"{count} restored ({count} shared)", await SaidAsync($"cd b; incr {Shared}"));
    }

    [Fact]
    public async Task What_was_built_between_two_builds_with_the_cache_is_uploaded()
    {
        const string Edit = "echo 'int more;' >> lib.c";
        await project.ExpectAsync($"cd a; incr {Shared}; {Edit}; incr; incr {Shared}");
        Assert.Contains("5 restored (5 shared)", await SaidAsync($"cd b; {Edit}; incr {Shared}"));
    }

    [Fact]
    public async Task What_the_local_cache_restores_is_uploaded()
    {
        await project.ExpectAsync($"cd a; incr; incr --clean; incr {Shared}");
        Assert.Contains("5 restored (5 shared)", await SaidAsync($"cd b; incr {Shared}"));
    }

    [Fact]
    public async Task A_cache_that_the_Buildfile_comes_to_name_gets_the_earlier_results()
    {
        await project.ExpectAsync("cd a; incr; echo 'settings: {shared-cache: ../shared}' >> Buildfile.yaml; incr");
        Assert.Contains("5 restored (5 shared)", await SaidAsync($"cd b; incr {Shared}"));
    }

    [Theory]
    [InlineData("-DV=$(API_TOKEN)", "@touch $@")]
    [InlineData("-DV=$(shell cat key)", "@touch $@")]
    [InlineData("", "$(file >$@,char *token = \"$(API_TOKEN)\";)")]
    [InlineData("", "@sleep 0.02; sed 's/.*/int \\U&;/' key > $@")]
    public async Task An_earlier_result_that_was_made_from_a_secret_stays_here(string flag, string recipe)
    {
        const string Link = "lib.so: lib.o\n\t@cc -shared -o $@ $<\n";
        Use("Makefile", $"{Link}lib.o: made.h\n\t@cc {flag} -fPIC -include made.h -c lib.c\nmade.h:\n\t{recipe}");
        await project.ExpectAsync("cd a; (umask 077; echo uvwxyz987654 > key); API_TOKEN=abcdef123456 incr");

        // Without the variable, the first flag would change and be compiled again.
        await project.ExpectAsync($"cd a; {(flag == "" ? "" : "API_TOKEN=abcdef123456")} incr {Shared}");

        Assert.Equal("", (await project.ExpectAsync("find shared -type f ! -name .keep")).Output);
    }

    [Fact]
    public async Task The_summary_and_the_log_say_why_a_result_was_kept_back()
    {
        Use("Makefile", "all: lib.o prog1.o\n\t@$(MAKE) -s prog2.o\nCFLAGS = -march=native\n");
        const string Reason = "not uploaded, since '-march=native' depends on this machine";

        Assert.Matches($@"\.o and 2 more: {Reason}\n", await SaidAsync($"cd a; incr {Shared}"));
        Assert.Contains($"  shared    {Reason}\n", await SaidAsync("cd a; incr --log lib.o"));
    }

    [FactWith("justbuild")]
    public async Task The_summary_the_log_and_the_events_say_why_a_command_ran_here()
    {
        using var farm = new Justbuild();
        Use("Makefile", "prog1: prog1.o lib.o\nlib.o: lib.c\n\t@echo compiling\n\t@cc -flto -c $< && echo done\n");

        var said = await SaidAsync($"cd a; incr --remote {farm.Url} --events events");

        Assert.Contains("lib.o: ran here, since it compiles with -flto\n", said);
        Assert.Contains("prog1: ran here, since what it reads is not known before it has run here\n", said);
        Assert.Contains("3 run (1 remote)", said);
        Assert.Contains("  remote    ran here, since it compiles with -flto\n", await SaidAsync("cd a; incr --log lib.o"));
        Assert.Contains("\"held\":\"it compiles with -flto\"", project["a/events"]);
    }

    [FactWith("justbuild")]
    public async Task A_header_that_was_made_from_a_secret_is_not_sent_though_no_rule_names_it_as_an_input()
    {
        using var farm = new Justbuild();
        const string Hash = "printf '#define H \"%.8s\"\\n' $$(echo $(API_TOKEN) | cksum) > $@";
        Use("Makefile", $"lib.o: lib.c | made.h\n\t@cc -w -include made.h -c lib.c\nmade.h:\n\t@{Hash}\n");

        var said = await SaidAsync($"cd a; API_TOKEN=abcdef123456 incr --remote {farm.Url}");

        Assert.Contains("lib.o: ran here, since it reads 'made.h', which was made from a secret", said);
        Assert.Equal(0, farm.Actions);
    }

    private async Task<string> SaidAsync(string script) => (await project.ExpectAsync($"({script}) 2>&1")).Output;

    private void Use(string file, string? rules)
    {
        foreach (var checkout in rules is null ? [] : (string[])["a", "b"])
        {
            (project[$"{checkout}/Buildfile.yaml"], project[$"{checkout}/{file}"]) = (null, rules + "\n");
            project[$"{checkout}/inner.mk"] = "prog2.o:\n";
        }
    }
}
