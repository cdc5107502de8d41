namespace Incr.Tests.Makefiles;

/// <summary>What incr does beyond make must cost nobody a file, nor fail a build that make would finish.</summary>
public sealed class SafetyTests : MakefileTest
{
    public SafetyTests() => (Project["in"], Project.Runner.Ticks) = ("one", 10);

    [Fact]
    public void A_side_file_that_is_not_made_again_stays()
    {
        Makefile = "out: in\n|>copy release-$(V) $<; copy $@ $<";
        Makes("out", "V=1");

        Assert.Equal("", Makes("out", "V=2").Warnings);
        Assert.Equal("one", Project["release-1"]);
    }

    [Fact]
    public void What_a_run_removes_that_make_would_not_have_done_is_saved()
    {
        Makefile = "out: in\n|>rm notes; write $@ $(V)";
        Makes("out", "V=1");
        Project["notes"] = "mine";
        Assert.Equal("mine", SavedBy(Makes("out", "V=2")));
    }

    [Fact]
    public void After_a_failure_the_old_target_and_side_file_are_back_and_still_stand_for_their_run()
    {
        Makefile = "out: in\n|>$(FIRST) copy side $<; copy $@ $<";
        Makes("out");
        Assert.False(Project.Make("FIRST=fail;").Succeeded);
        Assert.Equal(("one", "one"), (Project["out"], Project["side"]));
        Makes("");
    }

    [Fact]
    public void A_target_that_is_all_that_remains_of_a_file_is_never_removed()
    {
        Makefile = "out:\n|>$(FIRST) mv in $@";
        Makes("out");
        Project.Make("FIRST=exit;");
        Project.Clean();
        Assert.Equal("one", Project["out"]);
    }

    [Fact]
    public void A_recipe_that_works_only_once_can_be_told_to_rest()
    {
        Makefile = "out:\n|>$(FIRST) copy $@ in";
        Makes("out");
        Assert.Contains("run 'incr -t out'", Project.Make("FIRST=fail;").Printed);
        Makes("", "FIRST=fail; -t out");
        Makes("", "FIRST=fail;");
    }

    [Fact]
    public void A_folder_is_not_made_again_for_a_changed_recipe()
    {
        Makefile = "dir: ; mkdir $@ $(V)";
        Makes("dir");
        Makes("", "V=1");
    }

    [Fact]
    public void An_edit_to_any_member_of_a_group_is_kept()
    {
        Makefile = "a b &: in\n|>copy a $<; copy b $<";
        Makes("a");
        Project["b"] = "mine";
        Assert.Contains("keeping 'b'", Makes("").Printed);
    }

    [Fact]
    public void An_edit_is_saved_before_the_function_file_writes_over_it()
    {
        Makefile = "out: in\n|>copy $@ $<";
        Makes("out");
        (Project["out"], Makefile) = ("mine", "out: in\n|>$(file >$@,new)");
        Assert.Equal("mine", SavedBy(Makes("", "-B")));
    }

    [Fact]
    public void A_log_that_has_been_removed_is_made_again_and_an_object_is_restored()
    {
        Project.Options = Project.Options with { UsesCache = true };
        Project.Disk.Write("tester", "", isExecutable: true);
        Makefile = "all: t.o t.log\nt.o: in\n|>cc $@ $<; run tester\nt.log: in\n|>copy $@ $<; run tester";
        Makes("t.o t.log");
        (Project["t.o"], Project["t.log"]) = (null, null);
        Assert.Equal(["t.o"], Makes("t.log").Restored);
    }

    private string? SavedBy(Outcome outcome) => Project[outcome.Warnings.Split("saved as ")[1]];
}
