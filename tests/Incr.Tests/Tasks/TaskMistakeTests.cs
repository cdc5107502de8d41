namespace Incr.Tests;

public sealed class TaskMistakeTests
{
    /// <param name="task">On line 2.</param>
    /// <param name="deps">On line 4.</param>
    /// <param name="expected">The line of the error, and how it starts.</param>
    [Theory]
    [InlineData("t: {params: [a], value: x}", "$(t 1, 2)", "4 't' takes 1 argument, not 2")]
    [InlineData("t: {params: [a], value: x}", "$(t)", "4 't' takes 1 argument, not 0")]
    [InlineData("t: {params: [a], value: x}", "$(if , $(map t, 1, 2))", "4 't' takes 1 argument, not 2")]
    [InlineData("task: {value: x}", "$(if , $(tsak 1))", "4 unknown task or function 'tsak'; did you mean 'task'")]
    [InlineData("t: {value: x}", "$(map $(t), 1)", "4 unknown task or function 'x'")]
    [InlineData("glob: {value: x}", "", "2 'glob' is a function")]
    [InlineData("a b: {value: x}", "", "2 'a b' cannot name a task")]
    [InlineData("t: {params: [a]}", "", "2 't' needs 'target', 'run' or 'value'")]
    [InlineData("t: {params: [a, a], value: x}", "", "2 'a' is defined twice")]
    [InlineData("t: {value: x, run: echo}", "", "2 'run' does not go with 'value'")]
    [InlineData("t: {run: echo, outputs: [x]}", "", "2 'outputs' needs a 'target'")]
    [InlineData("t: {target: x}", "", "2 nothing makes the target")]
    [InlineData("t: {run: write $@}", "$(t)", "2 '$@' has a value only")]
    [InlineData("t: {run: echo, pool: console}", "$(t)", "2 what this task prints is its value")]
    [InlineData("t: {params: [a], target: $(a), run: write $@}", "$(t x y)", "2 a call has one target, not 2")]
    [InlineData(
        "t: {params: [a], target: x, run: write $@}",
        "$(t 1) $(t 2)",
        "4 the call $(t 1) and the call $(t 2) both make 'x'"
    )]
    [InlineData("t: {target: made, run: write $@}", "$(t)", "4 the rule at Buildfile.yaml:5:3 and the call $(t) both")]
    [InlineData("t: {target: x, deps: gone, run: write $@}", "$(t)", "2 'gone', needed by 'x', is missing")]
    [InlineData("t: {params: [a], value: $(t $(a))}", "$(t 1)", "4 dependency cycle: $(t 1) -> $(t 1)")]
    [InlineData("t: {params: [a], value: $(t x$(a)) $(t y$(a))}", "$(t 1)", "2 calls of 't' are nested past the limit")]
    [InlineData("t: {params: [a], value: $(t $(a)$(a)) $(t 1$(a))}", "$(t 1)", "2 this value grows past the limit")]
    [InlineData("t: {params: [a], target: $(t $(a)), run: echo}", "$(t 1)", "2 calls and variables are nested past")]
    [InlineData(
        "t: {params: [a], target: $(a), deps: '$(t $(sum $(a), 1))', run: echo}",
        "$(t 1)",
        "2 calls of 't' are nested"
    )]
    [InlineData("t: {params: [a], target: x, run: write $@ $(a)}", "$(t a/b) $(t a//b)", "4 the call $(t a/b) and")]
    [InlineData("t: {run: echo}", "t", "4 't', needed by 'all', is missing and no rule makes it; there is a task")]
    [InlineData("t: {value: x, check: deep}", "$(t)", "2 'check' must be full or shallow")]
    [InlineData("t: {value: x}", "$(lines .)", "4 cannot read the lines of '.': it is not a file")]
    public void A_mistake_is_found_before_any_command_runs(string task, string deps, string expected)
    {
        var project = new FakeProject(
            $"tasks:\n  {task}\nrules:\n  all: {{phony: true, deps: '{deps}'}}\n  made: {{run: echo}}"
        );

        var error = Assert.Single(project.Build().Events.OfType<Error>());

        Assert.StartsWith(expected, $"{error.Place?.Line} {error.Message}");
        Assert.Empty(project.Runner.Launches);
    }

    [Theory]
    [InlineData("rules: {$(lines a): {}}")]
    [InlineData("include: $(t)")]
    [InlineData("rules: {a: {outputs: $(t), run: echo}}")]
    [InlineData("settings: {jobs: $(t)}")]
    public void What_decides_the_rules_cannot_wait_for_a_command(string text) =>
        Assert.Contains("cannot wait for $(", new FakeProject($"{text}\ntasks: {{t: {{run: echo}}}}").Refuses());

    [Fact]
    public void An_error_has_the_chain_of_calls_with_their_lines()
    {
        var project = new FakeProject("""
            tasks:
              outer: {params: [n], value: $(inner $(n)$(n))}
              inner: {params: [n], target: out, run: $(NOPE)}
            default: $(outer 1)
            """);

        Assert.Equal(["2 in the call $(inner 11)", "4 in the call $(outer 1)"], NotesOf(project.Build()));
    }

    [Fact]
    public void Recursion_through_commands_ends_sooner()
    {
        var project = new FakeProject(
            "tasks: {say: {params: [n], run: echo $(n)}, up: {params: [n], value: '$(up $(sum $(say $(n)), 1))'}}"
        );

        var outcome = project.Show("$(up 0)");

        Assert.Contains("limit of 1,000 that wait for a command", outcome.Errors);
        Assert.InRange(outcome.Ran.Length, 1000, 1001);
    }

    [Fact]
    public void A_long_chain_loses_its_middle()
    {
        var project = new FakeProject("tasks: {up: {params: [n], value: '$(up $(sum $(n), 1))'}}\ndefault: $(up 0)");

        var notes = NotesOf(project.Build());

        Assert.Equal(
            (9, "1 in the call $(up 10000)", " in 9,993 more calls", "2 in the call $(up 0)"),
            (notes.Length, notes[0], notes[4], notes[^1])
        );
    }

    [Fact]
    public void A_cycle_that_appears_while_building_names_each_step_with_its_line()
    {
        var project = new FakeProject("""
            tasks:
              gather: {params: [list], target: gathered, deps: $(lines $(list)), run: cat $@ $^}
            rules:
              top: {deps: $(gather list), run: cat $@ $<}
              list: {run: write $@ top}
            """);

        var outcome = project.Build();

        Assert.Contains("dependency cycle: top -> $(gather list) -> top", outcome.Errors);
        Assert.Equal(["4 in the rule for 'top'", "4 in the call $(gather list)"], NotesOf(outcome));
    }

    [Fact]
    public void A_cycle_of_values_is_found_while_the_rules_are_read() =>
        Assert.Contains(
            "cycle: $(t) -> $(t)",
            new FakeProject("tasks: {t: {value: $(t)}}\nrules: {$(t): {}}").Refuses()
        );

    private static string[] NotesOf(Outcome outcome) =>
        [.. Assert.Single(outcome.Events.OfType<Error>()).Notes.Select(note => $"{note.Place?.Line} {note.Message}")];
}
