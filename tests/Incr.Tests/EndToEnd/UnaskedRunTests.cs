namespace Incr.Tests.EndToEnd;

/// <summary>A run that make would not do must not happen where it could do harm, and must lose nothing.</summary>
public sealed class UnaskedRunTests : IDisposable
{
    private readonly RealProject project = new() { ["in"] = "one\n", ["a.c"] = "int main(void) { return 0; }\n" };

    public void Dispose() => project.Dispose();

    [Fact]
    public async Task A_generator_that_is_run_for_a_variable_and_gives_the_same_deploys_nothing()
    {
        project["Makefile"] = "sent: gen ; cat $< >> log; touch $@\ngen: in ; perl -pe '$$ENV{A_B}' $< > $@";

        var second = await project.ExpectAsync("incr -s; A_B=1 incr");

        Assert.StartsWith("perl", second.Output);
        Assert.Equal("one\n", project["log"]);
    }

    [Fact]
    public async Task A_new_file_does_not_bring_on_the_rm_that_would_match_it()
    {
        project["Makefile"] = "prog: a.c ; rm -f *.gcda; cc --coverage $< -o $@";

        await project.ExpectAsync("incr && ./prog && incr && ls *.gcda");
    }

    [Fact]
    public async Task A_deploy_that_found_nothing_to_copy_does_not_undo_a_change_at_the_other_end()
    {
        (project["site/conf"], project["live"]) = ("one", "one");
        project["site/Makefile"] = "sent: conf ; cmp -s $< ../live || cp $< ../live; touch $@";

        await project.ExpectAsync("cd site; incr; printf fixed > ../live; incr");

        Assert.Equal("fixed", project["live"]);
    }

    [Fact]
    public async Task A_side_file_that_is_in_use_keeps_an_unknown_recipe_from_running_for_a_new_flag()
    {
        project["Makefile"] = "out: in ; perl -pe 1 $< > data; echo $(V) > $@";

        var second = await project.ExpectAsync("incr V=1; echo row >> data; incr V=2");

        Assert.Contains("since its 'data' has been changed", second.Errors);
        Assert.Equal("one\nrow\n", project["data"]);
    }

    [Theory]
    [InlineData("perl -e 'print int 1e9 + rand(1e9)'")]
    [InlineData("perl random.pl")]
    public async Task A_password_from_a_shell_call_is_made_once(string call)
    {
        project["Makefile"] = $"PW := $(shell {call})\nout: in ; @echo $(PW) > $@";
        project["random.pl"] = "print int 1e9 + rand(1e9)";

        await project.ExpectAsync("incr && cp out first && incr && cmp out first");
    }

    [Fact]
    public async Task What_holds_the_answer_of_an_unknown_program_is_saved_when_that_answers_otherwise()
    {
        project["Makefile"] = "PW := $(shell ./draw)\nout: in ; @echo $(PW) > $@";
        project["draw.c"] = """
            #include <stdio.h>
            #include <sys/random.h>
            int main(void) { unsigned long n; getrandom(&n, sizeof n, 0); printf("pw%lu", n); }
            """;

        await project.ExpectAsync("cc draw.c -o draw && incr && cp out first && incr");

        await project.ExpectAsync("grep -rqFf first out .incr/saved");
    }

    [Fact]
    public async Task An_archive_keeps_a_member_that_another_recipe_has_added()
    {
        project["Makefile"] = "lib.a: a.o ; ar rc $@ $?\nmore: lib.a ; cp a.o b.o; ar rc $< b.o";

        var members = await project.ExpectAsync("incr -s more; echo 'int x;' >> a.c; incr -s; ar t lib.a");

        Assert.Equal("a.o\nb.o\n", members.Output);
    }

    [Fact]
    public async Task An_output_whose_input_is_gone_is_saved()
    {
        project["Makefile"] = "out: a.c ; cat in | sort > $@";

        await project.ExpectAsync("incr; rm in; incr; grep -rx one .incr/saved");
    }

    [Fact]
    public async Task Of_two_recipes_that_write_one_file_the_later_runs_when_make_would_run_it()
    {
        project["Makefile"] = "over: base ; echo over | tee conf > $@\nbase: in ; cp in conf; echo same > $@";

        await project.ExpectAsync("incr; sleep 0.02; echo two > in; incr");

        Assert.Equal("over\n", project["conf"]);
    }

    [Fact]
    public async Task What_a_recipe_has_made_from_an_env_file_is_not_shared()
    {
        (project["p/.env"], project["p/in"]) = ("API_TOKEN=tok3n-value\n", "");
        project["p/Makefile"] =
            "out: in ; sleep 0.05; . ./.env; echo $$API_TOKEN > $@\nplain: ; sleep 0.05; echo plain > $@";

        await project.ExpectAsync("incr -C p out plain --shared-cache $PWD/shared && grep -rx plain shared");

        await project.ExpectAsync("grep -r tok3n shared", code: 1);
    }

    [Fact]
    public async Task A_failed_run_that_make_would_not_have_done_loses_no_link_and_no_edit()
    {
        (project["Makefile"], project["job.sh"]) = ("out: in ; sh job.sh; touch $@", "");
        await project.ExpectAsync("ln -s in link; incr");
        project["job.sh"] = "rm link; echo newer > a.c; kill $PPID";

        await project.ExpectAsync("incr", code: 2);

        await project.ExpectAsync("test -L link && grep main a.c && grep -rx newer .incr/saved");
    }

    [Fact]
    public async Task A_file_that_cannot_be_saved_is_not_changed()
    {
        (project["Makefile"], project["job.sh"]) = ("out: in ; sh job.sh; touch $@", "");
        await project.ExpectAsync("incr; touch .incr/saved");
        project["job.sh"] = "echo newer > a.c";

        Assert.Contains("could not be saved", (await project.ExpectAsync("incr", code: 2)).Errors);

        Assert.Contains("main", project["a.c"]);
    }

    [Fact]
    public async Task An_acting_run_that_was_interrupted_is_not_repeated_unasked()
    {
        project["Makefile"] = ".PRECIOUS: out\nout: in ; @cat in >> $@; echo > begun; exec sleep 30";

        await project.ExpectAsync("mkfifo begun; incr & cat begun; kill $!; wait; incr -q");

        Assert.Equal("one\n", project["out"]);
    }

    [Fact]
    public async Task A_time_that_was_kept_is_not_restored_as_if_the_recipe_had_set_it()
    {
        using var tree = new RealProject();
        (tree["Makefile"], tree["in"]) = ("out: in ; sleep 0.05; cat in > out; true $(V)", "one");
        await tree.ExpectAsync("incr V=1; incr V=2; echo two > in; incr V=2; printf one > in; sleep 0.02");
        Assert.Equal("incr: restored 'out'\n", (await tree.ExpectAsync("incr V=2")).Output);
        await tree.ExpectAsync("make -q");
    }
}
