namespace Incr.Tests;

public sealed class TaskTests
{
    private const string Tasks = """
        tasks:
          compile:
            params: [src]
            target: $(src:%.c=%.o)
            deps: $(src)
            run: cc $@ $<
            depfile: $@.d
          link: {params: [name, objects], target: $(name), deps: $(objects), run: cat $@ $^}
          make-prog:
            params: [name, sources]
            value: $(link $(name), $(map compile, $(sources)))
          peek: {params: [file], deps: $(file), run: print $<}
          say: {params: [word], run: echo $(word)}
          pair: {params: [a, b], value: $(a)-$(b)}
          count-down:
            params: [n]
            value: $(if $(eq $(n), 0), done, $(count-down $(sum $(n), -1)))
          answer: {value: "42"}

        """;

    private const string TwoPrograms = """
        rules:
          all:
            phony: true
            deps:
              - $(make-prog one, one.c lib.c)
              - $(make-prog two, two.c lib.c)
        """;

    private static FakeProject With(string rules) => new(Tasks + rules, "one.c", "two.c", "lib.c");

    [Fact]
    public void Calls_that_an_earlier_build_has_named_are_made_in_full_when_an_edit_reaches_them()
    {
        var project = With(TwoPrograms);
        project.Runs("one.o lib.o one two.o two");

        project["two.c"] = "new";
        project.Runs("two.o two");
        project["lib.c"] = "new";
        project.Runs("lib.o one two");
        project["one.c"] = null;
        Assert.Contains("'one.c', needed by 'one.o', is missing", project.Refuses());
    }

    [Theory]
    [InlineData("$(pair a, b) $(answer) $(answer )", "a-b|42|42", "")]
    [InlineData("$(map pair, x, 1 2) $(map notdir, a/b c/d) $(map pair, x, )", "x-1|x-2|b|d", "")]
    [InlineData("$(count-down 9000)", "done", "")]
    [InlineData("$(say 2) $(say $(sum 1, 1)) $(say $(say 2))", "2|2|2", "$(say 2)")]
    [InlineData("$(if $(say 1), $(say 2), $(say 3))", "2", "$(say 1) $(say 2)")]
    [InlineData("$(or $(say 1), $(say 2)) $(and $(say ), $(say 3))", "1", "$(say 1) $(say)")]
    [InlineData("$(foreach n, 1 1 2, $(say $(n)))", "1|1|2", "$(say 1) $(say 2)")]
    [InlineData("$(peek $(compile lib.c))", "lib.c", "lib.o $(peek lib.o)")]
    [InlineData("$(word 2, $(map compile, one.c lib.c))", "lib.o", "lib.o")]
    [InlineData("$(eq $(compile lib.c), lib.o) $(suffix $(compile lib.c))", "true|.o", "lib.o")]
    [InlineData("$(shell print $(compile lib.c)) $(glob $(compile lib.c))", "lib.c|lib.o", "lib.o")]
    public void An_expression_runs_each_call_that_it_needs_once(string expression, string words, string ran)
    {
        var project = With("");

        var (first, second) = (project.Show(expression), project.Show(expression));

        Assert.Equal(("", ran), (first.Errors, string.Join(' ', first.Ran)));
        Assert.Equal(words, string.Join('|', (string[])first.Answer!));
        Assert.Equal(first.Answer, second.Answer);
        Assert.Empty(second.Ran);
    }

    [Fact]
    public void An_edit_reruns_the_calls_that_it_reaches()
    {
        var project = With(TwoPrograms);
        project.Runs("one.o lib.o one two.o two");
        project.Runs("");
        project["two.c"] = "other";
        project.Runs("two.o two");
        project.Buildfile = project.Buildfile.Replace("cat $@ $^", "cat $@ $^ $<");
        project.Runs("one two");
        Assert.Equal("otherlib.cother", project["two"]);
    }

    [Fact]
    public void A_file_that_a_call_makes_can_be_named_by_itself()
    {
        var project = With(TwoPrograms + "\n  copy: {deps: [two], run: cat $@ $<}\n  unused: {deps: $(error no)}");
        project["one"] = "from before";
        project.Runs("one.o lib.o one", "one");
        project.Runs("two.o two copy", "copy");
        project["lib.c"] = "new";
        project.Runs("lib.o two copy", "copy");
    }

    [Fact]
    public void A_rule_may_have_the_name_of_the_file_that_its_call_makes() =>
        With("rules: {one: {deps: '$(make-prog one, one.c)'}}").Runs("one.o one");

    [Fact]
    public void A_file_in_a_command_is_an_input_though_no_key_lists_it()
    {
        var project = With("rules: {out: {run: 'cat $@ ./$(basename $(compile lib.c)).o'}}");
        project.Runs("lib.o out");
        project["lib.c"] = "new";
        project.Runs("lib.o out");
    }

    [Fact]
    public void Each_word_of_a_list_stays_with_its_own_call()
    {
        var project = With("""
              copy: {params: [stem], target: $(stem).copy, run: cat $@ $(stem).o}
            rules:
              all: {phony: true, deps: '$(map copy, $(basename $(sort $(map compile, two.c one.c))))'}
            """);
        project.Runs("one.o one.copy two.o two.copy");
        project["two.c"] = "new";
        project.Runs("two.o two.copy");
    }

    [Fact]
    public void Two_spellings_of_a_path_are_one_call()
    {
        var project = With("rules: {all: {phony: true, deps: '$(compile lib.c) $(compile ./lib.c)'}}");
        project.Runs("lib.o");
        project["lib.c"] = "new";
        project.Runs("lib.o");
    }

    [Fact]
    public void A_header_that_a_call_makes_is_followed_through_the_depfile()
    {
        var project = With("""
            rules:
              main.o: {deps: [main.c], after: [headers], run: cc $@ $<, depfile: $@.d}
              headers: {phony: true, deps: '$(link $(lines name), one.c)'}
            """);
        (project["main.c"], project["name"]) = ("include gen.h", "gen.h");
        project.Runs("gen.h main.o");
        project["main.c"] += "\nmore";
        project.Runs("main.o");
        project["one.c"] = "new";
        project.Runs("gen.h main.o");
    }

    [Fact]
    public void A_parameter_hides_other_variables_and_the_callers_do_not_reach_the_task()
    {
        var project = new FakeProject("""
            vars: {X: top, Y: top, BOTH: $(X) $(Y)}
            tasks: {t: {params: [X], target: out, run: write $@ $(BOTH)}}
            rules: {all: {vars: {Y: rule}, deps: $(t given)}}
            """);
        project.Runs("out", "X=typed");
        Assert.Equal("given top", project["out"]);
    }

    [Fact]
    public void A_task_in_an_included_file_sees_that_file_and_serves_all()
    {
        var project = new FakeProject("include: [lib]\nrules: {$(named a): {run: write $@}}");
        project["lib/Buildfile.yaml"] = "vars: {OWN: x}\ntasks: {named: {params: [n], value: $(HERE)/$(n).$(OWN)}}";
        project.Runs("lib/a.x");
    }

    [Fact]
    public void A_version_stands_for_the_typed_text_and_for_nothing_else()
    {
        var project = new FakeProject("""
            vars: {FLAG: a}
            tasks: {t: {params: [n], version: 1, target: out, deps: in, run: cc $@ $< $(FLAG) $(n)}}
            default: $(t $(var N, 1))
            """, "in");
        project.Runs("out");
        project.Buildfile = project.Buildfile.Replace("cc $@ $< $(FLAG) $(n)", "write $@ $(n) $(FLAG) else");
        project.Runs("");
        project.Disk.Write("/bin/cc", "new", isExecutable: true);
        project.Runs("out");
        project.Runs("out", "FLAG=b");
        project.Runs("out", "N=2");
        project.Buildfile = project.Buildfile.Replace("version: 1", "version: 2");
        Assert.Contains("now: version 2", project.DryRun("N=2").Reasons["out"]);
        project.Runs("out", "N=2");
    }

    [Theory]
    [InlineData("phony: true")]
    [InlineData("always: true")]
    [InlineData("cache: false")]
    public void Some_calls_run_once_in_every_build(string key)
    {
        var project = new FakeProject($$$"""
            tasks: {t: {params: [n], {{{key}}}, run: echo}}
            rules: {all: {phony: true, deps: $(t 1) $(t 1)}}
            """);
        project.Runs("$(t 1)");
        project.Runs("$(t 1)");
    }

    [Fact]
    public void A_value_outlasts_compaction_and_an_edit_to_other_rules()
    {
        var project = With("rules: {out: {run: write $@ $(peek one.c)}}");
        project.CompactsLogs = true;
        project.Runs("$(peek one.c) out");
        project.Runs("");
        project.Buildfile += "\nvars: {A: 1}";
        project.Runs("");
    }

    [Fact]
    public void A_failure_is_shared_and_not_stored()
    {
        var project = With(
            "  flaky: {run: cat /dev/out gone}\nrules: {all: {deps: [a, b]}, a: {run: $(flaky)}, b: {run: $(flaky)}}"
        );
        var options = project.Options with { KeepGoing = true };

        Assert.Equal(["$(flaky)"], project.Build("", options).Ran);
        Assert.Equal(["$(flaky)"], project.Build("", options).Ran);
    }

    [Fact]
    public void A_pattern_rule_is_passed_over_if_its_call_lacks_a_source()
    {
        var project = With("""
            rules:
              "%.bin": {deps: $(compile $*.c), run: cat $@ $<}
              "%bin": {run: write $@ other}
            """);
        project.Runs("one.o one.bin none.bin", "one.bin none.bin");
    }

    [Fact]
    public void A_dry_run_tells_what_it_can_and_stores_nothing()
    {
        var project = With("rules: {out: {run: 'write $@ $(sum $(peek $(compile one.c)), 1)'}}");
        project["one.c"] = "1";
        project.Runs("one.o $(peek one.o) out");
        project["one.c"] = "2";
        var before = project.Store.Content;

        var reasons = project.DryRun().Reasons;

        Assert.Equal("input 'one.c' changed", reasons["one.o"]);
        Assert.Equal("input 'one.o' is due to be rebuilt, and may change", reasons["$(peek one.o)"]);
        Assert.Equal("$(peek ...) waits for a command that is due, and may change", reasons["out"]);
        Assert.Equal(before, project.Store.Content);
    }

    [Fact]
    public void Cleaning_a_target_follows_its_calls_and_their_values()
    {
        var project = With("rules: {all: {deps: '$(make-prog one, $(peek names))'}, other: {deps: $(compile two.c)}}");
        project["names"] = "one.c lib.c";
        project.Runs("$(peek names) two.o one.o lib.o one", "all other");

        Assert.Equal(
            ["lib.o", "lib.o.d", "one", "one.o", "one.o.d"],
            (IEnumerable<string>)project.Clean("all").Answer!
        );
    }

    [Fact]
    public void A_second_owner_is_found_though_the_first_is_up_to_date()
    {
        var project = With("""
            rules:
              all: {deps: [a, b]}
              a: {deps: '$(link out, one.c)'}
              b: {deps: '$(link $(lines name), two.c)'}
            """);
        project["name"] = "other";
        project.Runs("out other");
        project["name"] = "out";

        Assert.Contains("$(link out, one.c) and the call $(link out, two.c) both make 'out'", project.Refuses());
    }

    [Fact]
    public void A_file_from_before_is_no_source_if_a_call_makes_it_and_no_edge_is_missed()
    {
        var project = With("rules: {copy: {deps: lib.o, run: cat $@ $<}, other: {run: echo $(compile lib.c)}}");
        project["lib.o"] = "from before";
        Assert.DoesNotContain("without waiting", project.Runs("lib.o copy").Warnings);
        project["lib.c"] = "new";
        Assert.Equal("", project.Runs("lib.o copy").Warnings);
    }

    [Fact]
    public void Looking_for_a_call_runs_no_probe_of_a_rule_without_one()
    {
        var project = With(TwoPrograms + "\n  other: {deps: $(shell hook)}");
        project.Runner.Hook = _ => Assert.Fail("the probe ran");
        project.Runs("lib.o", "lib.o");
    }

    [Fact]
    public void A_pattern_rule_takes_a_file_that_a_call_makes()
    {
        var project = With(
            "rules: {all: {deps: '$(addsuffix .x, $(compile lib.c))'}, '%.x': {deps: '%', run: cat $@ $<}}"
        );
        project.Runs("lib.o lib.o.x");
        project["lib.c"] = "new";
        project.Runs("lib.o lib.o.x");
    }

    [Theory]
    [InlineData("$(compile notes)", "dependency cycle")]
    [InlineData("$(map compile, $(lines list))", "'notes' is made by the call $(compile notes)")]
    public void A_call_whose_target_is_its_own_input_never_runs(string deps, string expected)
    {
        var project = With($"rules: {{all: {{deps: '{deps}'}}}}");
        (project["notes"], project["list"]) = ("precious", "notes");
        Assert.Contains(expected, project.Refuses());
        Assert.Equal("precious", project["notes"]);
    }

    [Fact]
    public void A_commands_folder_is_built_first() =>
        With("  tree: {target: tree, run: write $@/in x}\nrules: {out: {dir: $(tree), run: cat $@ in}}")
            .Runs("tree out");

    [Fact]
    public void A_printed_line_end_ends_no_command()
    {
        var project = With("rules: {out: {run: write $@ $(peek news) '$(peek news)'}}");
        project["news"] = "a\nrm b\n";
        Assert.Equal("write out a rm b 'a\nrm b'", project.Build().Commands.Last().Recipe.Scripts[0].Text);
    }

    [Fact]
    public void A_version_sees_two_values_change_places()
    {
        var project = new FakeProject("tasks: {t: {version: 1, target: out, run: write $@ $(A) $(B)}}\ndefault: $(t)");
        project.Runs("out", "A=1 B=2");
        project.Runs("out", "A=2 B=1");
    }

    [Fact]
    public void A_word_that_becomes_two_carries_only_its_own_call()
    {
        var project = With("");
        Assert.Equal(["lib.o"], project.Show("$(lastword $(patsubst %, -f %.x, $(map compile, one.c lib.c)))").Ran);
    }
}
