namespace Incr.Tests.EndToEnd;

/// <summary>Where <c>.incr</c> is, who may read it, and what can be found in it.</summary>
public sealed class StorePlaceTests : IDisposable
{
    private const string Lib = "lib: in\n\tcat in header > $@\n";

    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Fact]
    public async Task An_inner_build_outside_the_project_keeps_its_records_in_the_outer_store_while_its_folder_lasts()
    {
        project["src/Makefile"] = "all: ; @$(MAKE) -sC ../b\nnothing: ; @true\n";
        (project["b/Makefile"], project["b/sub/Makefile"]) = ("all: ; @$(MAKE) -C sub\n", Lib);
        (project["b/sub/in"], project["b/sub/header"]) = ("1", "a");

        await project.ExpectAsync("incr -C src; printf b > b/sub/header; incr -C src");

        Assert.Equal("1b", project["b/sub/lib"]);
        Assert.Equal("./src/.incr\n", await StoresAsync());
        await project.ExpectAsync("ls src/.incr/inner/* && rm -r b && incr -C src nothing && rmdir src/.incr/inner");
    }

    [Fact]
    public async Task What_an_inner_build_has_saved_outlasts_its_folder()
    {
        project["src/Makefile"] = "all: ; @$(MAKE) -sC ../b\nnothing: ; @true\n";
        (project["b/Makefile"], project["b/in"]) = ("out: in ; cat in > out\n", "1");

        await project.ExpectAsync("incr -C src; echo mine > b/out; incr -C src -B; grep -rq mine src/.incr/inner");
        await project.ExpectAsync("rm -r b; incr -C src nothing; grep -rq mine src/.incr/inner");
    }

    [Theory]
    [InlineData("incr", "./.incr\n")]
    [InlineData("mkdir sub/.git; incr", "./.incr\n")]
    [InlineData("incr -C sub", "./.incr\n./sub/.incr\n")]
    public async Task A_folder_has_one_store_however_it_is_reached(string first, string stores)
    {
        (project["Makefile"], project["sub/Makefile"]) = ("all: ; $(MAKE) -C sub\n", Lib);
        (project["sub/in"], project["sub/header"]) = ("1", "a");

        await project.ExpectAsync($"{first}; printf b > sub/header; incr -C sub");
        Assert.Equal("1b", project["sub/lib"]);
        await project.ExpectAsync("printf c > sub/header; incr");

        Assert.Equal(("1c", stores), (project["sub/lib"], await StoresAsync()));
    }

    [Theory]
    [InlineData("Makefile", "out: in\n\tcp in out\n")]
    [InlineData("Buildfile.yaml", "rules: {out: {deps: in, run: cp in out}}")]
    public async Task A_project_whose_name_is_not_UTF_8_has_its_store_inside(string file, string rules)
    {
        (project[$"p/{file}"], project["p/in"], project["p/sub/none"]) = (rules, "1", "");

        var ended = await project.ShellAsync(
            """
            set -e; name=$(printf 'caf\351'); mv p "$name"; trap 'mv "$top/$name" "$top/p"' EXIT; top=$PWD
            incr -sC "$name"; cd "$name"; printf 2 > in; incr -s; incr --log out; incr --cache stats
            """
        );

        Assert.Equal((0, "", "2"), (ended.Code, ended.Errors, project["p/out"]));
        Assert.Equal("./p/.incr\n", await StoresAsync());
    }

    [Fact]
    public async Task A_saved_copy_is_no_source()
    {
        project["Makefile"] = "gen.c: gen.in\n\tcp $< $@\n";

        await project.ExpectAsync("echo 1 > gen.in; incr; echo mine > gen.c; touch -d 2001-01-01 gen.c; incr");

        var found = await project.ExpectAsync("find . -name '*.c'; cat .incr/saved/*/gen.c.saved");
        Assert.Equal("./gen.c\nmine\n", found.Output);
    }

    [Fact]
    public async Task The_store_is_for_its_owner_and_has_no_secret_in_its_records()
    {
        project["Makefile"] = """
            include .env
            SUM := $(shell echo $(DB_PASSWORD) | cksum)
            out: ; @echo $(DB_PASSWORD) $(API_TOKEN) | cksum > $@; $(MAKE) -sf inner.mk
            plain: ; @echo $(DB_PASSWORD) $(API_TOKEN) | cksum > $@
            export LOGIN
            """;
        project["inner.mk"] = "inner: ; @echo $(LOGIN) | cksum > $@\n";
        project[".env"] = "DB_PASSWORD=hunter-one\nLOGIN=hunter-two\n";
        const string Incr = "incr API_TOKEN=hunter-three out plain";

        await project.ExpectAsync($"umask 0; {Incr} --events e.json --report r.html && incr --log plain > log");

        Assert.Equal("700\n", (await project.ExpectAsync("stat -c %a .incr")).Output);
        Assert.Equal("", (await project.ShellAsync("grep -rl hunter .incr e.json r.html log")).Output);
        Assert.Contains("[DB_PASSWORD] [API_TOKEN]", project["log"]);
    }

    [Fact]
    public async Task A_failed_command_of_a_Buildfile_is_shown_without_its_secrets()
    {
        project["Buildfile.yaml"] = """rules: {out: {env: {DB_PASS: "hunter'1"}, run: false $(API_TOKEN)}}""";

        var ended = await project.ExpectAsync("incr API_TOKEN=hunter-two", code: 2);

        Assert.Contains("false [API_TOKEN]", ended.Errors);
        Assert.DoesNotContain("hunter", ended.Output + ended.Errors);
    }

    [Fact]
    public async Task A_compilation_database_with_a_secret_and_an_export_are_for_their_owner()
    {
        (project["Makefile"], project["a.c"]) = ("a.o: a.c ; cc -DID=$(API_TOKEN) -c a.c\n", "int a;");

        await project.ExpectAsync("umask 0; incr --compdb API_TOKEN=hunter22; incr; incr --cache export all");

        Assert.Equal("600\n600\n", (await project.ExpectAsync("stat -c %a compile_commands.json all")).Output);
    }

    [FactWith("setpriv")]
    public async Task A_store_that_is_closed_to_the_user_means_times_for_a_Makefile_and_an_error_for_a_Buildfile()
    {
        (project["m/Makefile"], project["b/Buildfile.yaml"]) = ("out: ; touch $@\n", "rules: {out: {run: touch $@}}");
        var incr = Environment.IsPrivilegedProcess
            ? "setpriv --reuid 65534 --regid 65534 --clear-groups ./incr"
            : "./incr";
        await project.ExpectAsync("cp $(command -v incr) .; chmod 777 . m b; mkdir -m 0 m/.incr b/.incr");

        var (make, build) = (await project.ShellAsync($"{incr} -C m"), await project.ShellAsync($"{incr} -C b"));

        await project.ExpectAsync("rmdir m/.incr b/.incr");
        Assert.Equal((0, "", ""), (make.Code, make.Errors, project["m/out"]));
        Assert.Contains("is another user's", build.Errors);
    }

    private async Task<string> StoresAsync() => (await project.ExpectAsync("find . -name .incr | sort")).Output;
}
