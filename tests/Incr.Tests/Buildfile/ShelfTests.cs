namespace Incr.Tests;

/// <summary>A long Buildfile is kept as it was parsed. Nothing may tell that from reading it again.</summary>
public sealed class ShelfTests
{
    private static readonly string Filler = string.Concat(
        Enumerable.Range(0, 100).Select(n => $"  filler{n}:\n    deps: [in]\n    run: copy $@ $<\n")
    );

    private readonly FakeProject project = new("", "in");

    [Fact]
    public void An_edit_to_a_source_does_not_have_it_read()
    {
        project.Buildfile = $"rules:\n  out: {{deps: filler7, run: copy $@ $<}}\n{Filler}";
        project.Runs("filler7 out");
        project["in"] = "new";
        project.Runs("filler7 out");

        Assert.DoesNotContain("Buildfile.yaml", project.Disk.Opened);
        project.Runs("filler99", "filler99");
    }

    [Theory]
    [InlineData("$(NAME): {run: write $@ x}", "one", "two")]
    [InlineData("out: {run: write $@ $(env NAME)}", "out", "out")]
    [InlineData("out: {outputs: $(NAME), run: write $@ x; write $(NAME) x}", "out", "out")]
    public void What_a_rule_takes_from_outside_its_text_still_counts(string rule, string first, string second)
    {
        project.Buildfile = $"vars: {{NAME: $(env NAME)}}\nrules:\n  {rule}\n{Filler}";
        project.Environment["NAME"] = "one";
        project.Runs(first);
        project.Environment["NAME"] = "two";
        project.Runs(second);
    }

    [Fact]
    public void A_clash_with_an_included_file_is_still_found()
    {
        project.Buildfile = $"include: $(glob *.more)\nrules:\n{Filler}";
        project.Runs("filler0");
        project["a.more"] = "rules:\n  filler50: {run: write $@}";

        Assert.Contains("two rules make 'filler50'", project.Refuses());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Lines_that_look_like_comments_mean_what_they_would_to_a_fresh_reading(int seed)
    {
        string[] lines =
        [
            .. """
                rules:
                  block:
                    run: |+
                      write $@ a

                # between
                  quoted:
                    run: "write $@
                      b"
                  plain:
                    deps: [in,
                      in]
                    run: write $@
                      c
                  wrong:
                    run: write $@ $(UNKNOWN)
                """.Split('\n'),
        ];
        string[] idle = ["", "# note", "    # note", "      # note", "      ", "# a\u2028b: c"];
        var random = new Random(seed);
        for (var round = 0; round < 40; round++)
        {
            var changed = lines.Where(line => random.Next(3) > 0 || line is not ("" or "# between")).ToList();
            for (var added = random.Next(3); added > 0; added--)
                changed.Insert(random.Next(changed.Count + 1), random.GetItems(idle, 1)[0]);
            var shelved = new FakeProject($"{string.Join('\n', lines)}\n{Filler}", "in");
            shelved.Runs("filler1", "filler1");
            shelved.Buildfile = $"{string.Join('\n', changed)}\n{Filler}";

            Assert.Equal(Meaning(new FakeProject(shelved.Buildfile, "in")), Meaning(shelved));
        }

        static string Meaning(FakeProject project) =>
            project.DryRun("wrong").Errors
            + string.Concat(
                from due in project.DryRun("block quoted plain").Events.OfType<CommandDue>()
                from script in due.Action.Recipe.Scripts
                select $"{script.Place}: {script.Text}\n"
            );
    }
}
