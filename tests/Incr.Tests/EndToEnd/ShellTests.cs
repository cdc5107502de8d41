using System.Text.RegularExpressions;

namespace Incr.Tests.EndToEnd;

/// <summary>Completion in real shells, the man page, and the status line on a terminal.</summary>
public sealed class ShellTests : IDisposable
{
    private const string Odd = "odd name's $(touch ran) `touch ran`*";

    private readonly RealProject project = new(
        """
        rules:
          program: {phony: true, doc: The program, run: echo $@ >> built}
          "odd name's $$(touch ran) `touch ran`*": {phony: true, run: echo $@ >> built}
          "test:unit": {phony: true, run: echo $@ >> built}
        """
    );

    public ShellTests() => project["sub dir/Makefile"] = "inner: ; echo $@ >> ../built";

    public void Dispose() => project.Dispose();

    [FactWith("bash")]
    public Task Bash_completes_targets_and_options() => TypeAsync("bash --norc -i", "source <(incr --completion bash)");

    [FactWith("zsh")]
    public Task Zsh_completes_targets_and_options() =>
        TypeAsync("zsh -f -i", "autoload compinit; compinit -u -D; source <(incr --completion zsh)");

    [FactWith("fish")]
    public async Task Fish_completes_targets_and_options()
    {
        const string Ask =
            """for line in 'incr pro' 'incr od' 'incr --cache st' 'incr -C "sub dir" i'; complete -C $line; end""";
        project["ask.fish"] = $"incr --completion fish | source\n{Ask}";

        Assert.Equal(
            $"program\tThe program\n{Odd}\nstats\ninner\n",
            (await project.ExpectAsync("HOME=$PWD fish -N ask.fish")).Output
        );
        Assert.Null(project["ran"]);
    }

    [FactWith("man")]
    public async Task The_man_page_has_every_option_and_draws_no_warning()
    {
        var page = await project.ExpectAsync("incr --man | MANWIDTH=80 man --warnings -l -");
        var options = Regex.Matches((await project.ExpectAsync("incr --help")).Output, "--[a-z-]+");

        Assert.Equal("", page.Errors);
        Assert.NotEmpty(options);
        Assert.All(options, option => Assert.Contains(option.Value, page.Output));
    }

    [Fact]
    public async Task The_schema_is_the_one_that_is_tested() =>
        Assert.Equal(
            await File.ReadAllTextAsync(Path.Join(Scratch.Repository, "share/buildfile.schema.json")),
            (await project.ExpectAsync("incr --schema")).Output
        );

    [Theory]
    [InlineData(60, @"^\[0/1\] a+\.\.\.a+, \d+ s left$")]
    [InlineData(20, @"^\[0/1\] a+\.\.\.a+$")]
    public async Task The_status_line_fits_and_has_the_time_left_where_there_is_room(int columns, string expected)
    {
        project["Buildfile.yaml"] = $"rules:\n  {new string('a', 80)}: {{run: 'test -e quick || sleep 2.1; touch $@'}}";

        var shown = await project.ExpectAsync(
            $"incr >&2; touch quick; script -qec 'stty cols {columns}; incr' /dev/null"
        );

        var status = shown.Output.Split('\r')[1].Replace("\e[K", "");
        Assert.Matches(expected, status);
        Assert.InRange(status.Length, columns - 2, columns - 1);
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("NO_COLOR=1", false)]
    public async Task Colours_give_way_to_NO_COLOR(string environment, bool isColoured)
    {
        (project["Buildfile.yaml"], project["a.c"]) = ("rules:\n  a.o: {run: cc -c a.c}", "oops");

        var shown = await project.ExpectAsync($"{environment} script -qec incr /dev/null", code: 2);

        Assert.Equal(isColoured, Regex.IsMatch(shown.Output, @"\e\[[\d;]*m"));
    }

    /// <summary>Each line waits for the prompt, since the terminal would take a tab that comes early as text.</summary>
    private async Task TypeAsync(string shell, string setUp)
    {
        string[] lines =
        [
            setUp,
            "incr --sil\tpro\t",
            "incr od\t",
            "incr \"od\t",
            "incr test:\t",
            "incr -C su\t i\t",
            "exit",
        ];
        project["typed"] = string.Concat(lines.Select(line => line + "\n"));

        await project.ExpectAsync(
            $$"""
            : > screen; n=0
            while IFS= read -r line; do
              n=$((n + 1))
              until [ $(grep -ac '2004h' screen) -ge $n ]; do sleep 0.02; done
              printf '%s\n' "$line"
            done < typed | HOME=$PWD script -qfec '{{shell}}' screen
            """
        );

        Assert.Equal($"program\n{Odd}\n{Odd}\ntest:unit\ninner\n", project["built"]);
        Assert.Null(project["ran"]);
    }
}
