namespace Incr.Tests.EndToEnd;

/// <summary>One cache serves all of a user's checkouts. The checkouts are <c>a</c> and <c>b</c>, and the home is beside them.</summary>
public sealed class UserCacheTests : IDisposable
{
    private const string Results = "home/.cache/incr/results-1",
        Restored = "incr: restored 'm.o'\n",
        Compiled = "compiling\n",
        AsUser = "setpriv --reuid 65534 --regid 65534 --clear-groups";

    private readonly RealProject project = new() { ["home/.profile"] = "" };

    public UserCacheTests()
    {
        Rules = "m.o: m.c ; @echo compiling; sleep 0.03; cc $(CFLAGS) -c m.c";
        Write("m.c", "#include \"v.h\"\nint v = V; char table[40000] = { 1 };\n");
        Write("v.h", "#define V 1\n");
    }

    private string Rules
    {
        set => Write("Makefile", value);
    }

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("", Results)]
    [InlineData("export XDG_CACHE_HOME=$PWD/xdg", "xdg/incr/results-1")]
    [InlineData("export INCR_CACHE_DIR=../named", "named/results-1")]
    [InlineData("incr() { command incr --cache-dir '~/given' \"$@\"; }", "home/given/results-1")]
    public async Task A_second_checkout_restores_from_a_folder_that_only_its_owner_can_read(string setting, string folder)
    {
        Assert.Equal(Compiled + Restored, await OutputAsync($"{setting}\numask 0; incr -C a --no-print-directory; (cd b; incr)"));
        Assert.Equal("", await OutputAsync($"test -d {folder}/runs && find {folder} ! -type l -perm /077; test ! -e a/.incr/cache"));
    }

    [Theory]
    [InlineData("unset HOME")]
    [InlineData("HOME=/nonexistent")]
    [InlineData("HOME=$PWD/a")]
    [InlineData("touch home/.cache")]
    public async Task Without_a_usable_home_the_project_keeps_its_results(string setting) =>
        Assert.Equal(Compiled + Restored, await OutputAsync($"{setting}; cd a; incr 2>&1; rm m.o; incr 2>&1; test -d .incr/cache/runs"));

    [Fact]
    public async Task Results_in_a_project_are_moved_over() =>
        Assert.Equal(Compiled + Restored, await OutputAsync("cd a; env -u HOME incr; incr -s; test ! -e .incr/cache; cd ../b; incr"));

    [Theory]
    [InlineData("for each in $HOME/.cache/incr/*/contents/*; do echo junk > $each; done", 1)]
    [InlineData("for each in $HOME/.cache/incr/*/contents/*; do truncate -s 40 $each; done", 1)]
    [InlineData("for each in $HOME/.cache/incr/*/runs/*; do echo junk > $each; done", 1)]
    [InlineData("rm -r $HOME/.cache/incr/*/contents; echo junk > $HOME/.cache/incr/results-1/counts", 0)]
    [InlineData("cd $HOME/.cache/incr/*; rm -r contents incoming; touch incoming; cd -", 1)]
    [InlineData("rm -r $HOME/.cache", 0)]
    public async Task A_broken_cache_costs_a_rebuild_and_at_most_a_warning(string damage, int warnings)
    {
        var ended = await RunAsync($"(cd a; incr; {damage}) > /dev/null; cd b; incr && cmp m.o ../a/m.o");
        Assert.Equal((Compiled, warnings), (ended.Output, ended.Errors.Count('\n')));
    }

    [Fact]
    public async Task Clearing_touches_nothing_else_in_the_folder_that_was_named()
    {
        project["home/runs/mine"] = project["home/incoming/mine"] = "text";
        await RunAsync("cd a; export INCR_CACHE_DIR=$HOME; incr; incr --cache gc; incr --cache clear");
        Assert.Equal(("text", "text"), (project["home/runs/mine"], project["home/incoming/mine"]));
        Assert.Equal(Compiled, await OutputAsync("cd b; INCR_CACHE_DIR=$HOME incr"));
    }

    [Fact]
    public async Task What_root_adds_with_the_users_home_is_the_users()
    {
        // Only root can become another user.
        if (!Environment.IsPrivilegedProcess)
            return;
        await RunAsync("cp $(command -v incr) .; chmod 755 .; chown -R 65534:65534 a b home; cd a; ../incr");
        Assert.Equal("", await OutputAsync("find home ! -user 65534"));
        Assert.Equal(Restored, await OutputAsync($"cd b; {AsUser} ../incr"));
        var ended = await RunAsync($"chmod -R a-w home/.cache; cd b; echo 'int more;' >> m.c; {AsUser} ../incr");
        Assert.StartsWith("incr: warning: some outputs were not stored in the cache", Assert.Single(ended.Errors.TrimEnd().Split('\n')));
    }

    [Fact]
    public async Task An_export_has_only_the_results_of_its_project()
    {
        project["b/v.h"] = "#define V 2\n";
        await RunAsync("incr -C a; incr -C b; mv a moved");
        Assert.Equal("1 result exported\n", await OutputAsync("cd moved; incr --cache export ../file"));
    }

    [Fact]
    public async Task The_quota_is_for_all_projects_together()
    {
        await RunAsync("for n in 1 2 3 4; do for each in a b; do incr -C $each --cache-size 40K CFLAGS=-DN=$each$n; done; done");
        var size = Directory.GetFiles(project.PathOf(Results), "*", SearchOption.AllDirectories).Where(path => path.Contains("/runs/") || path.Contains("/contents/")).Sum(path => new FileInfo(path).Length);
        Assert.InRange(size, 1, 40 << 10);
    }

    [Fact]
    public async Task A_prerequisite_that_a_compile_never_reads_is_no_reason_to_miss()
    {
        Rules = "m.o: Makefile m.c ; @echo compiling; sleep 0.03; cc -c m.c\n";
        Assert.Equal(Compiled + Restored, await OutputAsync("cd a; incr; cd ../b; echo 'other: ;' >> Makefile; incr"));
    }

    [Fact]
    public async Task A_depfile_may_be_a_prerequisite_of_its_object()
    {
        Rules = "m.o: m.d m.c ; @echo compiling; sleep 0.03; cc -MMD -c m.c\nm.d:\n-include $(wildcard m.d)";
        Assert.Equal(
            Compiled + Compiled + Restored + Restored,
            await OutputAsync("cd a; incr; echo '#define V 2' > v.h; incr; cp ../b/v.h .; incr; cd ../b; incr; cmp m.d ../a/m.d")
        );
    }

    [Fact]
    public async Task A_restore_replaces_a_placeholder_as_the_compile_would()
    {
        Rules = "m.o: m.c ; @echo compiling; sleep 0.03; cc -MD -MF t -c m.c; mv -f t m.Po\ninclude m.Po";
        Write("m.Po", "# placeholder\n");
        var ended = await RunAsync("cd a; incr; cd ../b; incr; cmp m.Po ../a/m.Po");
        Assert.Equal((Compiled + Restored, ""), (ended.Output, ended.Errors));
    }

    [Theory]
    [InlineData("", "", "", true)]
    [InlineData("", "-g", "", false)]
    [InlineData("const char *where = __FILE__;", "", "", false)]
    [InlineData("int length = sizeof __FILE__;", "", "", false)]
    [InlineData("#include <w.h>\nint length = sizeof HERE;", "", "echo '#define HERE __FILE__' | tee a/w.h > longer/w.h", false)]
    [InlineData("", "", "echo '#define V 2' > longer/v.h", false)]
    [InlineData("#include \"../beside.h\"", "", "mkdir other; mv longer other; echo 'int b = 2;' > other/beside.h; ln -s other/longer longer", false)]
    public async Task A_CMake_checkout_at_another_path_restores_what_would_be_the_same(string code, string flags, string change, bool isRestored)
    {
        Write("CMakeLists.txt", $"cmake_minimum_required(VERSION 3.13)\nproject(p C)\nadd_compile_options({flags})\ninclude_directories(.)\nadd_library(m m.c)\n");
        Write("m.c", $"#include <v.h>\n{code}\nint v = V;\n");
        project["beside.h"] = "int b = 1;\n";
        const string Build = "cmake -S . -B out > /dev/null && incr -C out";
        await RunAsync($"mv b longer; {change}\ncd a; {Build}");

        var second = await OutputAsync($"cd -P longer; {Build}; cp -r out/CMakeFiles/m.dir ours; rm -r out; cmake -S . -B out; make -C out");
        Assert.Equal(isRestored, second.Contains("restored 'CMakeFiles/m.dir/m.c.o'"));
        await RunAsync("cd longer; for each in m.c.o m.c.o.d; do cmp ours/$each out/CMakeFiles/m.dir/$each || exit; done");
    }

    [Theory]
    [InlineData("echo '#define V 2' > v.h; incr", "not restored, since the cached result rests on another 'v.h'", "another input")]
    [InlineData("incr CFLAGS=-O1", "not restored, since the cached result is of another command", "another command")]
    [InlineData("CPATH=x incr", "another value of CPATH", "another variable")]
    [InlineData("LD_WARN=1 incr", "another value of LD_WARN", "another variable")]
    [InlineData("echo 'char *t = __TIME__;' >> v.h; incr", "not kept, since 'v.h' names __TIME__", "holds the date or the time")]
    [InlineData("incr 'CFLAGS=-c m.c; echo x >> log; cc'", "not kept, since it builds on what was in 'log' before", "not pure")]
    public async Task Every_miss_has_a_reason_and_is_counted_by_it(string build, string reason, string kind)
    {
        await RunAsync($"cd a; incr; cd ../b; {build}");
        Assert.Contains(reason, await OutputAsync("cd b; incr --log m.o"));
        var stats = await OutputAsync("cd b; incr --cache stats");
        Assert.Matches($@"\n  {kind} +1 +1\n", stats);
        Assert.Matches(@"\n  new to the cache +0 +1\n", stats);
    }

    [Fact]
    public async Task A_miss_is_not_blamed_on_another_projects_file_of_the_same_name()
    {
        Assert.Contains("the cache had no result", await OutputAsync("cd a; incr; cd ../b; echo >> m.c; incr; incr --log m.o"));
        Assert.Contains("rests on another 'm.c'", await OutputAsync("cd b; echo >> m.c; incr; incr --log m.o"));
    }

    [Theory]
    [InlineData("-DN=$$(basename $$(pwd))", Compiled)]
    [InlineData("-DN=$$(realpath --relative-to=.. .)", Compiled)]
    [InlineData("-DN=`sh name.sh`", Compiled)]
    [InlineData("-D 'N=sizeof \"$(CURDIR)\"'", Compiled)]
    [InlineData("-g -Wa,--compress-debug-sections", Compiled)]
    [InlineData("-g -ffile-prefix-map=$$(pwd)=.", Restored)]
    public async Task What_may_be_computed_from_the_folder_stays_in_its_checkout(string flags, string second)
    {
        Rules = $"m.o: m.c ; @echo compiling; sleep 0.03; cc {flags} -c m.c";
        Write("name.sh", "basename $PWD");
        Assert.Equal(Compiled + second + Restored, await OutputAsync("cd a; incr; cd ../b; incr; rm m.o; incr"));
    }

    [Fact]
    public async Task The_cache_may_be_named_where_a_project_kept_its_own() =>
        Assert.Equal(Compiled + Restored + Restored, await OutputAsync("cd a; env -u HOME incr; export INCR_CACHE_DIR=.incr/cache; rm m.o; incr; rm m.o; incr"));

    [Fact]
    public async Task The_cache_can_be_cleared_from_the_home_folder() =>
        Assert.Equal(Compiled + "1 result removed\n", await OutputAsync("cd a; incr; cd; incr --cache clear"));

    [Fact]
    public async Task Forgetting_spares_other_projects()
    {
        project["b/v.h"] = "#define V 2\n";
        Assert.Equal("1 result removed\n" + Restored, await OutputAsync("(incr -C a; incr -C b) > /dev/null; cd a; incr --cache forget .; cd ../b; rm m.o; incr"));
    }

    [Fact]
    public async Task Root_gives_the_user_nothing_private_and_takes_no_results_away()
    {
        if (!Environment.IsPrivilegedProcess)
            return;
        await RunAsync("chmod 755 .; chown -R 65534:65534 a b home; cd a; chown 0 v.h; chmod 600 v.h; incr");
        Assert.Contains("the cache's owner may not read 'v.h'", await OutputAsync("cd a; incr --log m.o"));
        await RunAsync("mkdir root; cd b; env -u HOME incr; HOME=$PWD/../root incr; test -d .incr/cache/runs");
    }

    private void Write(string path, string text) => project[$"a/{path}"] = project[$"b/{path}"] = text;

    private Task<Ended> RunAsync(string script) => project.ExpectAsync($"export HOME=$PWD/home; {script}");

    private async Task<string> OutputAsync(string script) => (await RunAsync(script)).Output;
}
