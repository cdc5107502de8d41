namespace Incr.Tests;

/// <summary>Which rule a name gets, and which variables that rule sees.</summary>
public sealed class RuleTests
{
    [Fact]
    public void The_default_goal_is_the_first_rule_without_a_stem() =>
        new FakeProject("rules: {'%.x': {run: write $@}, first: {run: write $@}, second: {run: write $@}}").Runs(
            "first"
        );

    [Fact]
    public void The_shortest_stem_wins_among_the_rules_whose_inputs_can_be_had()
    {
        var project = new FakeProject(
            """
            rules:
              "%.o": {deps: "%.c", run: write $@ general}
              lib/%.o: {deps: lib/%.s, run: write $@ special}
            """,
            "lib/a.c",
            "lib/b.c",
            "lib/b.s"
        );
        project.Runs("lib/a.o lib/b.o", "lib/a.o lib/b.o");
        Assert.Equal(("general", "special"), (project["lib/a.o"], project["lib/b.o"]));

        project["lib/a.s"] = "";
        project.Runs("lib/a.o", "lib/a.o lib/b.o");
    }

    [Fact]
    public void Pattern_rules_chain() =>
        new FakeProject(
            "rules: {'%.o': {deps: '%.c', run: cat $@ $<}, '%.c': {deps: '%.y', run: cat $@ $<}}",
            "a.y"
        ).Runs("a.c a.o", "a.o");

    [Fact]
    public void A_rule_without_a_command_adds_to_the_pattern()
    {
        var project = new FakeProject(
            "vars: {F: -O}\nrules: {'%.o': {deps: '%.c', run: write $@ $(F) $^}, a.o: {deps: a.h, vars: {F: $(F) -g}}}",
            "a.c",
            "a.h"
        );
        project.Runs("a.o");
        Assert.Equal("-O -g a.c a.h", project["a.o"]);
    }

    [Fact]
    public void A_name_that_is_one_expression_gives_a_rule_for_each_word() =>
        new FakeProject("vars: {ALL: a b}\nrules: {$(ALL): {run: write $@}}").Runs("b a", "b a");

    [Fact]
    public void The_innermost_variable_wins_and_may_build_on_the_outer()
    {
        var project = new FakeProject("include: lib\nvars: {CFLAGS: $(CFLAGS) top}")
        {
            Environment = { ["CFLAGS"] = "environment" },
        };
        project["lib/Buildfile.yaml"] =
            "vars: {CFLAGS: $(CFLAGS) included}\nrules: {$(HERE)/out: {vars: {CFLAGS: $(CFLAGS) rule}, run: write $@ $(CFLAGS)}}";

        project.Runs("lib/out");
        Assert.Equal("environment top included rule", project["lib/out"]);
        project.Runs("lib/out", "CFLAGS=typed");
        Assert.Equal("typed included rule", project["lib/out"]);
    }

    [Fact]
    public void A_variable_expands_where_it_is_used_and_a_rules_own_stay_with_it()
    {
        var project = new FakeProject(
            """
            vars: {MODE: plain, LINE: $(WRAPPED) for $@, WRAPPED: <$(MODE)>}
            rules:
              a: {deps: b c, vars: {MODE: own}, run: write $@ $(LINE)}
              b: {run: write $@ $(LINE)}
              c: {vars: {MODE: $@}, run: write $@ $(WRAPPED)}
            """
        );
        project.Runs("b c a");
        Assert.Equal(("<own> for a", "<plain> for b", "<c>"), (project["a"], project["b"], project["c"]));
    }

    [Fact]
    public void An_included_files_variables_are_its_own()
    {
        var project = new FakeProject(
            "include: [lib]\nrules: {a: {run: write $@ $(PRIVATE)}, '%.o': {run: write $@ $(F)}}"
        );
        project["lib/Buildfile.yaml"] = "vars: {PRIVATE: x}\nrules: {b.o: {vars: {F: $(PRIVATE)}}}";

        Assert.Contains("unknown variable 'PRIVATE'", project.Refuses("a"));
        project.Runs("b.o", "b.o");
        Assert.Equal("x", project["b.o"]);
    }

    [Fact]
    public void In_an_included_folder_its_default_and_its_names_come_first()
    {
        var project = new FakeProject("include: lib\nrules: {out: {run: write $@}, top: {run: write $@}}")
        {
            StartFolder = "lib",
        };
        project["lib/Buildfile.yaml"] =
            "default: $(HERE)/own\nrules: {$(HERE)/out: {run: write $@}, $(HERE)/own: {run: write $@}}";

        project.Runs("lib/own");
        project.Runs("lib/out top", "out top");
    }

    [Fact]
    public void A_change_in_an_included_file_or_in_a_variable_read_from_the_environment_is_seen()
    {
        var project = new FakeProject("include: more.yaml")
        {
            ["more.yaml"] = "rules:\n  out:\n    run: write $@ $(env A, 1)",
        };
        project.Runs("out");
        project.Environment["A"] = "2";
        project.Runs("out");
        project["more.yaml"] += " more";
        project.Runs("out");
    }

    [Theory]
    [InlineData("$(N)")]
    [InlineData("$(sum $(N), 1)")]
    [InlineData("$(if $(eq $(N), 1), $(OTHER), b)")]
    [InlineData("$(THROUGH)")]
    public void An_ignored_variable_stays_out_of_the_key_and_all_beside_it_stays_in(string use)
    {
        var project = new FakeProject(
            $"vars: {{N: 1, OTHER: a, THROUGH: -j$(N)}}\nrules:\n  out:\n    ignore: N\n    run: write $@ {use} $(if $(N), $(OTHER))"
        );
        project.Runs("out");
        project.Runs("", "N=2");
        project.Runs("out", "N=2 OTHER=c");
    }

    [Fact]
    public void Anchors_merge_and_a_key_of_the_rules_own_wins()
    {
        var project = new FakeProject(
            "x-base: &base {deps: [no], run: cat $@ $^}\nx-in: &in [a, b]\nrules: {out: {deps: [*in, c], <<: *base}}",
            "a",
            "b",
            "c"
        );
        project.Runs("out");
        Assert.Equal("abc", project["out"]);
    }

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    public void Any_encoding_and_line_end_gives_the_same_commands(string name, bool hasMark)
    {
        const string Plain = "rules:\n\n  café:\n    run: |\n      write $@ 日本\n      echo\n";
        var project = new FakeProject(Plain);
        project.Runs("café");

        project.Buildfile = ByteText.Decode(
            System.Text.Encoding.GetEncoding(name).GetBytes((hasMark ? "\uFEFF" : "") + Plain.Replace("\n", "\r\n"))
        );
        project.Runs("");
    }

    [Fact]
    public void Bytes_that_are_not_unicode_reach_the_command_as_they_are()
    {
        var project = new FakeProject("# caf\uDCE9\nrules: {out: {run: write $@ caf\uDCE9}}");
        project.Runs("out");
        Assert.Equal("caf\uDCE9", project["out"]);
    }
}
