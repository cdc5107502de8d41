namespace Incr.Tests.EndToEnd;

/// <summary>How recipes of real programs are classified, and what follows from that.</summary>
public sealed class RecipeKindTests : IDisposable
{
    private readonly RealProject project = new() { ["in"] = "one\n", ["a.c"] = "int main(void) { return 0; }\n" };

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("cc -c a.c -o $@", "pure")]
    [InlineData("perl -e 1 && cc -c a.c -o $@", "pure")]
    [InlineData("sed s/o/0/ $< | sort > $@.tmp && mv $@.tmp $@", "pure")]
    [InlineData("gzip -n < $< > $@", "pure")]
    [InlineData("gzip -c $< > $@", "unknown")]
    [InlineData("tar cf $@ $<", "unknown")]
    [InlineData("date > $@", "unknown")]
    [InlineData("head -c 4 /dev/urandom > $@", "unknown")]
    [InlineData("perl -pe 1 $< > $@", "unknown")]
    [InlineData("bash clock.sh > $@", "unknown")]
    [InlineData("cat $< >> $@", "acting")]
    [InlineData("chmod +r $<; cp $< $@", "unknown")]
    [InlineData("git --version > $@", "unknown")]
    [InlineData("git stash 2> /dev/null; touch $@", "acting")]
    [InlineData("perl -e 'open F, q(+<a.c)'; touch $@", "acting")]
    [InlineData("$(file >> log,row) cp $< $@", "acting")]
    [InlineData("$(file > list,a) $(file >> list,b) cp list $@", "pure")]
    [InlineData("cat > $@", "acting")]
    [InlineData("sed -i s/0/1/ a.c; touch $@", "acting")]
    [InlineData("printf '#!/bin/sh\\n' > $@; chmod +x $@; ./$@", "acting")]
    [InlineData(
        "perl -MSocket -e 'socket S, AF_UNIX, SOCK_STREAM, 0; connect S, pack_sockaddr_un \"no\"'; touch $@",
        "acting"
    )]
    public async Task The_kind_follows_from_what_really_ran(string recipe, string kind)
    {
        (project["Makefile"], project["clock.sh"]) = ($"out: in ; {recipe}", "echo $EPOCHREALTIME");

        var log = await project.ExpectAsync("echo typed | incr -s && incr --log out");

        Assert.Matches($@"\n  kind +{kind}, since ", log.Output);
    }

    [Fact]
    public async Task The_answer_of_the_clock_is_used_but_makes_nothing_due()
    {
        project["Makefile"] = "NOW := $(shell date +%s%N)\nout: in ; @echo $(NOW) > $@";
        await project.ExpectAsync("incr");
        var first = project["out"];

        await project.ExpectAsync("incr");
        Assert.Equal(first, project["out"]);
        await project.ExpectAsync("touch in; incr");
        Assert.True(long.Parse(project["out"]!, provider: null) > long.Parse(first!, provider: null));
    }

    [Theory]
    [InlineData("NAME=x DEBUG=1 VERBOSE=1 VERSION=2 MODE=fast DESTDIR=stage prefix=/opt V=1", false)]
    [InlineData("LD_LIBRARY_PATH=/opt/lib", true)]
    public async Task A_variable_counts_for_the_toolchain_only_if_that_may_read_it(string words, bool counts)
    {
        project["Makefile"] = "prog: a.c ; bash -c true; cc $< -o $@";
        await project.ExpectAsync("incr");

        await project.ExpectAsync($"incr -q {words}", code: counts ? 1 : 0);
    }

    [Fact]
    public async Task A_shell_call_that_holds_a_secret_counts_by_what_it_read_and_is_stored_without_it()
    {
        (project["Makefile"], project["table"]) = ("out: in ; @echo $(shell grep -c $(API_TOKEN) table) > $@", "");

        await project.ExpectAsync("export API_TOKEN=tok3n-value; incr; echo $API_TOKEN > table; incr");

        Assert.Equal("1\n", project["out"]);
        await project.ExpectAsync("grep -r tok3n-value .incr", code: 1);
    }

    [Fact]
    public async Task A_record_from_before_the_last_run_does_not_hide_a_change_from_a_recipe_that_decides_itself()
    {
        project["Makefile"] = "out: in FORCE ; $(if $(filter in,$?),cp in $@)\nFORCE:";

        await project.ExpectAsync("""
            set -e; incr; mkdir old; cp .incr/journal/reductions* .incr/journal/keys* old
            sleep 0.02; echo two > in; incr
            rm .incr/journal/reductions* .incr/journal/keys*; cp old/* .incr/journal
            sleep 0.02; echo one > in; incr
            """);

        Assert.Equal("one\n", project["out"]);
    }

    [Fact]
    public async Task An_archive_follows_the_mode_of_a_file_that_no_rule_names()
    {
        project["Makefile"] = "out.tar: in ; @tar cf $@ a.c";

        var listed = await project.ExpectAsync("incr; chmod 600 a.c; incr -s; tar tvf out.tar");

        Assert.StartsWith("-rw------- ", listed.Output);
    }

    [Fact]
    public async Task A_hard_link_is_made_again_and_not_restored_as_a_copy()
    {
        project["Makefile"] = "out: in ; @sleep 0.05; cp $< $@; ln -f $@ alias";

        await project.ExpectAsync("incr && rm out alias && incr && test out -ef alias");
    }

    [Fact]
    public async Task A_program_stays_as_another_recipe_has_stripped_it()
    {
        project["Makefile"] = "prog: a.c ; cc -g $< -o $@\nstrip: prog ; strip $<";
        await project.ExpectAsync("incr strip && cp prog stripped");

        await project.ExpectAsync("incr && cmp prog stripped");
    }

    [Fact]
    public async Task An_object_that_make_has_rebuilt_with_other_flags_is_made_again()
    {
        project["Makefile"] = "a.o: a.c ; cc $(G) -c $< -o $@";
        await project.ExpectAsync("incr && cp a.o ours && make -B G=-g && ! cmp a.o ours");

        await project.ExpectAsync("incr && cmp a.o ours");
    }

    [Theory]
    [InlineData("")]
    [InlineData(", observe: false, cache: false")]
    public async Task A_Buildfile_deploys_an_earlier_version_again(string keys)
    {
        project["site/Buildfile.yaml"] =
            $"vars: {{V: 1}}\nrules: {{sent: {{run: 'sleep 0.05; echo $(V) | tee -a ../log > $@'{keys}}}}}";

        await project.ExpectAsync("cd site && incr && incr V=2 && incr && incr");

        Assert.Equal("1\n2\n1\n", project["log"]);
    }

    [Fact]
    public async Task A_key_that_a_Buildfile_makes_only_if_it_is_missing_is_never_lost()
    {
        project["Buildfile.yaml"] = "rules: {out: {deps: in, run: 'test -f key || date +%N > key; cat key in > $@'}}";
        await project.ExpectAsync("incr && cp key first");

        await project.ExpectAsync("echo two > in; incr; grep -rqFf first key .incr/saved");
    }

    [Fact]
    public async Task What_is_saved_at_an_output_while_its_command_fails_is_kept()
    {
        project["Buildfile.yaml"] = "rules: {out: {run: 'echo > begun; cat go; false'}}";

        await project.ExpectAsync("mkfifo begun go; incr & cat begun; echo mine > out; echo > go; wait $!", code: 2);

        await project.ExpectAsync("grep -rx mine .incr/saved");
    }
}
