namespace Incr.Tests.Manifests;

public sealed class EdgeTests : ManifestTest
{
    [Fact]
    public void With_nothing_to_do_the_manifest_and_the_logs_are_not_read()
    {
        Manifest = Rules + "build o: cc a\nbuild p: join o b";
        Runs("o p");
        Runs("");
        Assert.DoesNotContain(Project.Disk.Opened, path => path.Contains("ninja"));
    }

    [Fact]
    public void A_touch_runs_only_what_is_not_pure()
    {
        Manifest = Rules + "build o: join a\nbuild sent: run a\n  script = send; write sent x";
        Runs("o sent");

        // The witness then rests on both the content and the time of 'a', under one stamp.
        Runs("");
        Project["a"] = "a";
        Runs("sent");
        Runs("");
    }

    [Fact]
    public void A_changed_command_runs_even_if_it_acts()
    {
        Manifest = Rules + "build sent: run\n  script = send; write sent x";
        Runs("sent");
        Manifest = Rules + "build sent: run\n  script = send; write sent y";
        Runs("sent");
        Runs("");
    }

    [Fact]
    public void An_acting_command_is_left_with_a_warning_after_a_change_that_ninja_would_miss()
    {
        Manifest = Rules + "build sent: run a\n  script = send; copy sent b";
        Runs("sent");
        Project["b"] = "new";
        var outcome = Project.Ninja();
        Assert.Empty(outcome.Ran);
        Assert.Contains("is left as ninja would leave it, since it uses a socket", outcome.Warnings);
    }

    [Fact]
    public void A_phony_name_stands_for_its_inputs_and_an_order_only_input_for_nothing()
    {
        Manifest = Rules + "build both: phony a b\nbuild o: run | both\n  script = write o x\nbuild p: join a || b";
        Runs("o p");
        Project["b"] = "new";
        Runs("o");
    }

    [Theory]
    [InlineData("", "stamp sent")]
    [InlineData("restat = 1", "stamp")]
    public void An_output_that_its_command_leaves_counts_as_new_without_restat(string binding, string again)
    {
        Manifest = Rules + $"""
            build force: phony
            build stamp: run force
              script = unless stamp write stamp x
              {binding}
            build sent: run stamp
              script = send; write sent x
            build pure: join stamp
            """;
        Runs("stamp sent pure");
        Runs(again);
        Runs(again);
    }

    [Fact]
    public void A_generated_header_is_made_first_once_a_depfile_has_listed_it()
    {
        Manifest = Rules + "build gen.h: join b\nbuild o: cc a";
        Project["a"] = "include gen.h";
        Runs("gen.h", "gen.h");
        Runs("o", "o");
        Project["b"] = "new";
        Runs("gen.h o", "o");
    }

    [Fact]
    public void A_validation_beneath_a_generated_header_runs()
    {
        Manifest = Rules + "build gen.h: join b |@ checked\nbuild checked: join gen.h\nbuild o: cc a";
        Project["a"] = "include gen.h";
        Runs("gen.h checked o", "gen.h checked o");
        Project["b"] = "new";
        Runs("gen.h o checked", "o");
    }

    [Fact]
    public void A_validation_of_an_edge_that_is_up_to_date_still_runs()
    {
        Manifest = Rules + "build o: join a |@ checked\nbuild checked: join o b\nbuild p: join o";
        Runs("o p checked", "p");
        Project["b"] = "new";
        Runs("checked", "p");
    }

    [Fact]
    public void An_import_is_followed_into_the_dyndep_file_of_another_library()
    {
        Manifest = Rules + """
            build lib.dd: join lib.in
            build app.dd: join app.in || lib.dd
            build lib.o: run a || lib.dd
              script = copy lib.mod a; write lib.o x
              dyndep = lib.dd
            build app.o: join b || app.dd
              more = lib.mod
              dyndep = app.dd
            """;
        Project["lib.in"] = "ninja_dyndep_version = 1\nbuild lib.o | lib.mod: dyndep";
        Project["app.in"] = "ninja_dyndep_version = 1\nbuild app.o: dyndep | lib.mod";
        Runs("lib.dd app.dd lib.o app.o", "app.o");

        // Only app.o's step is taken again here, and it has to find lib.o by itself.
        Project["b"] = "B";
        Runs("app.o", "app.o");
        Project["a"] = "A";
        Runs("lib.o app.o", "app.o");
        Assert.Equal("BA", Project["app.o"]);
    }

    [Fact]
    public void An_output_of_a_dyndep_file_that_is_never_made_keeps_its_users_due()
    {
        Manifest = Rules + "build o: join a || d\n  dyndep = d\nbuild p: join b || d\n  dyndep = d";
        Project["d"] = "ninja_dyndep_version = 1\nbuild o | m: dyndep\nbuild p: dyndep | m";
        Runs("o p");
        Runs("o p");
    }

    [Fact]
    public void The_manifest_is_regenerated_for_a_newer_input_and_not_for_another_command()
    {
        const string Generator = "build build.ninja: join template\n  generator = 1\n";
        Project["template"] = Rules + Generator + "  more = b\nbuild o: join a";
        Project["b"] = "";
        Project.Disk.Time.Tick();
        Manifest = Rules + Generator + "build o: join a";
        Runs("o");
        Project["template"] = Rules + Generator + "  more = b\nbuild o: join a a";
        Runs("build.ninja o");
        Runs("");
    }

    [Fact]
    public void Endless_regeneration_is_an_error()
    {
        Project.Runner.Ticks = 1;
        Manifest = Project["t"] = Rules + "build f: phony\nbuild build.ninja: join t | f\n  generator = 1";
        Assert.Contains("'build.ninja' is due again after 100 regenerations", Project.Ninja().Errors);
    }

    [Fact]
    public void A_template_from_the_future_regenerates_once()
    {
        Project.Runner.Ticks = 1;
        Manifest = Project["t"] = Rules + "build build.ninja: join t\n  generator = 1\nbuild o: join a";
        Project.Disk.SetModified("t", Project.Disk.Clock.Now + 3600_000_000_000);
        Runs("build.ninja o", "o");
    }

    [Fact]
    public void A_dry_run_names_all_above_an_edit_and_changes_nothing()
    {
        Manifest = Rules + "build o: join a\nbuild all: phony o\nbuild p: join b | all\nbuild q: join b";
        Runs("o p q");
        Project["a"] = "new";
        var outcome = Project.Ninja(options: Project.Options with { IsDryRun = true });
        Assert.Equal(new() { ["o"] = "input 'a' changed", ["p"] = "'o' is due to be rebuilt" }, outcome.Reasons);
        Assert.Equal("a", Project["o"]);
    }

    [Fact]
    public void A_link_follows_the_symbols_of_a_library_where_meson_lists_those()
    {
        Manifest = Rules + """
            rule SHSYM
              command = copy $out b
              restat = 1
            build lib.so: join a
            build lib.symbols: SHSYM lib.so
            build app: join | lib.symbols
              more = lib.so
            """;
        Runs("lib.so lib.symbols app");
        Project["a"] = "new";
        Runs("lib.so lib.symbols");
        Project["b"] = "new";
        Runs("lib.symbols app");
    }
}
