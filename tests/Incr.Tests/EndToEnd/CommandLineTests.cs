namespace Incr.Tests.EndToEnd;

public sealed class CommandLineTests : IDisposable
{
    private readonly RealProject project = new(
        """
        rules:
          first: {phony: true, run: echo first}
          "%":
            phony: true
            run: echo $* $(var V, unset) $PWD > said
        """
    );

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("-j all", "all unset")]
    [InlineData("-j8 all -j 2 --jobs=3 --jobs 4 --jobs", "all unset")]
    [InlineData("-sj4 -skl 99 -l all", "all unset")]
    [InlineData("-C . -C. -fBuildfile.yaml --directory=. all", "all unset")]
    [InlineData("V=1 all 'V=a=b'", "all a=b")]
    [InlineData("incr", "incr unset")]
    [InlineData("@file", "@file unset")]
    [InlineData("-- --help", "--help unset")]
    [InlineData("-- --why", "--why unset")]
    [InlineData("--verbose true", "true unset")]
    [InlineData("--cache-size=wrong all --cache-size 1G --no-cache --no-cache", "all unset")]
    public async Task Arguments_are_typed_as_for_make(string arguments, string said)
    {
        await project.ExpectAsync($"incr {arguments}");
        Assert.Equal($"{said} {project.Root}\n", project["said"]);
    }

    [Theory]
    [InlineData("incr --lsit", "unknown option '--lsit'; did you mean '--list'?")]
    [InlineData("incr --verb", "unknown option '--verb'; see 'incr --help'")]
    [InlineData("incr --checkpoint:exit", "unknown option '--checkpoint:exit'; see 'incr --help'")]
    [InlineData("incr --why=true", "'--why' takes no value")]
    [InlineData("incr --show", "'--show' needs a value, as in '--show EXPR'")]
    [InlineData("incr --completion --why", "--completion must be bash, zsh or fish, not '--why'")]
    [InlineData("incr --completion @file", "--completion must be bash, zsh or fish, not '@file'")]
    [InlineData("incr -C --why", "cannot enter '--why': no such file or directory")]
    [InlineData("incr -sx", "unknown option '-x'; see 'incr --help'")]
    [InlineData("incr -j0", "-j must be a whole number above 0, not '0'")]
    [InlineData("INCR_JOBS=many incr", "INCR_JOBS must be a whole number above 0, not 'many'")]
    [InlineData("incr -C", "'-C' needs a value, as in '-C DIR'")]
    [InlineData("incr -C nowhere", "cannot enter 'nowhere': no such file or directory")]
    [InlineData("incr -f other.yaml", "cannot read 'other.yaml': no such file")]
    [InlineData("incr --why --clean", "--why and --clean do not go together; give one")]
    [InlineData(
        "incr -f Buildfile.yaml -f Buildfile.yaml",
        "only one Buildfile can be named; join several with 'include'"
    )]
    public async Task A_wrong_command_line_gets_one_line_and_exit_code_2(string script, string error) =>
        Assert.Equal($"incr: error: {error}\n", (await project.ExpectAsync(script, code: 2)).Errors);

    [Fact]
    public async Task Help_and_version_need_no_project()
    {
        Assert.Contains("--why", (await project.ExpectAsync("rm Buildfile.yaml; incr --help")).Output);
        Assert.Matches(@"^incr \d+\.\d+", (await project.ExpectAsync("incr --version")).Output);
    }

    [Fact]
    public async Task The_manual_names_every_option()
    {
        var manual =
            await File.ReadAllTextAsync(Path.Join(Scratch.Repository, "docs/command-line.md"))
            + await File.ReadAllTextAsync(Path.Join(Scratch.Repository, "docs/makefiles.md"));
        var options = (await project.ExpectAsync("incr --help | grep -o -e '--[a-z-]*'")).Output.Split(
            '\n',
            StringSplitOptions.RemoveEmptyEntries
        );

        Assert.NotEmpty(options);
        Assert.All(options, option => Assert.Contains($"`{option}", manual));
    }

    [Fact]
    public async Task Verbosity_decides_what_is_printed_beside_the_commands_own_output()
    {
        Assert.Equal("first\n", (await project.ExpectAsync("incr -s")).Output);
        Assert.StartsWith("[1/1] first\nfirst\n1 run in ", (await project.ExpectAsync("incr")).Output);
        Assert.StartsWith("[1/1] first\necho first\nfirst\n", (await project.ExpectAsync("incr --verbose")).Output);
    }

    [Fact]
    public async Task From_a_subfolder_the_top_file_is_used_unless_the_folder_is_a_project_of_its_own()
    {
        project["Buildfile.yaml"] += "\ninclude: included";
        project["included/Buildfile.yaml"] = "rules: {$(HERE)/out: {run: pwd > $@}}";
        project["own/Buildfile.yaml"] = "rules: {out: {run: pwd > $@}}";

        var ended = await project.ExpectAsync(
            "mkdir -p plain/deep; (cd plain/deep; incr) && incr -C included out && cd own && incr"
        );

        Assert.StartsWith($"incr: Entering directory '{project.Root}'\n[1/1] first\n", ended.Output);
        Assert.Equal(($"{project.Root}\n", $"{project.Root}/own\n"), (project["included/out"], project["own/out"]));
    }

    [Fact]
    public async Task The_flag_wins_over_the_environment_and_that_over_the_file()
    {
        project["Buildfile.yaml"] = "settings: {shell: /bin/false}\nrules:\n  a: {phony: true, run: echo $0}";

        await project.ExpectAsync("incr", code: 2);
        Assert.Equal(
            "/bin/bash\n",
            (await project.ExpectAsync("INCR_SHELL=/bin/bash INCR_JOBS=many incr -sj1")).Output
        );
    }
}
