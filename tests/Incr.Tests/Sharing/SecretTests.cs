using Incr.Tests.Makefiles;

namespace Incr.Tests;

/// <summary>However a secret is set, it is not shown by incr's own lines, not stored and not sent.</summary>
public sealed class SecretTests : MakefileTest
{
    private const string Recipe = "out:\n|>@write $@ $(VALUE)\n";

    private readonly FakeServer server = new();

    public SecretTests()
    {
        Project.Options = RestoreTests.Caching("").Options with { SharedCache = "/shared" };
        Project.Network = server;
        Project.Disk.Write("/bin/sleep", "", isExecutable: true);
    }

    [Theory]
    [InlineData("DB_PASSWORD = $(file < value)\nVALUE = -p$(DB_PASSWORD)", "DB_PASSWORD")]
    [InlineData("API_TOKEN := $(shell print value)\nVALUE = $(API_TOKEN)", "API_TOKEN")]
    [InlineData("out: DBPW = $(file < value)\nVALUE = $(DBPW)", "DBPW")]
    [InlineData("define SIGNING_KEY\n$(file < value)\nendef\nVALUE = $(SIGNING_KEY)", "SIGNING_KEY")]
    [InlineData("VALUE = $(file < value)", "VALUE")]
    [InlineData("LOGIN = $(file < value)\nVALUE = -p$(LOGIN)", "VALUE")]
    public void A_notice_for_a_silent_recipe_names_only_the_variable(string assignments, string variable)
    {
        (Makefile, Project["value"]) = ($"{assignments}\n{Recipe}", "hunter-one");
        Makes("out");
        Project["value"] = "hunter-two";

        Assert.Equal($"incr: rebuilding 'out': {variable} changed\n", Makes("out").Printed);
    }

    [Theory]
    [InlineData("@", "-O0", "-O2", "now has '-O2' instead of '-O0'")]
    [InlineData("@", "-Wall", "-std=c11", "now has '-std=c11' instead of '-Wall'")]
    [InlineData("@", "-pabc", "-DNDEBUG", "now has '-DNDEBUG'")]
    [InlineData("@", "-O0", "-DID=4711", "changed")]
    [InlineData("", "abc", "-Iinclude", "now has '-Iinclude'")]
    public void A_notice_shows_only_plain_flags_and_echoed_words(string mark, string was, string now, string told)
    {
        Makefile = $"out:\n|>{mark}write $@ $(OPTIONS)";
        Makes("out", $"OPTIONS={was}");

        Assert.StartsWith($"incr: rebuilding 'out': OPTIONS {told}\n", Makes("out", $"OPTIONS={now}").Printed);
    }

    [Fact]
    public void A_build_that_no_longer_knows_a_secret_cannot_print_it()
    {
        (Makefile, Project["in"]) = ("out: in\n|>@write $@ $(API_TOKEN) old", "");
        Makes("out", "API_TOKEN=hunter-one");
        Makefile = "out: in\n|>@write $@ new";

        var why = Project.Make("-n", invocation => invocation with { Explains = true }).Printed;

        Assert.Contains("was: write out [API_TOKEN] old", why);
    }

    [Fact]
    public void A_secret_that_is_the_same_is_no_cause()
    {
        (Makefile, Project["in"]) = ("out: in\n|>@copy $@ $< $(API_TOKEN)", "one");
        Makes("out", "API_TOKEN=hunter-one");
        Project["in"] = "two";

        var why = Project.Make("-n API_TOKEN=hunter-one", invocation => invocation with { Explains = true }).Printed;

        Assert.StartsWith("out:\n  input 'in' changed\n  its last run", why);
    }

    [Theory]
    [InlineData("DB_PASSWORD=hunter22", "$(DB_PASSWORD)", true)]
    [InlineData("DB_PASSWORD=hunter22", "-p$(DB_PASSWORD)", true)]
    [InlineData("DB_PASSWORD=abc", "-p$(DB_PASSWORD)", true)]
    [InlineData("OPTIONS=-DAPI_KEY=hunter22", "$(OPTIONS)", true)]
    [InlineData("URL=https://me:hunter22@host", "$(URL)", true)]
    [InlineData("DB_PASSWORD=hunter22", "other", false)]
    [InlineData("CONFIG_SECRETMEM=y", "$(CONFIG_SECRETMEM)", false)]
    [InlineData("TOKEN_OBJS=token.o", "$(TOKEN_OBJS)", false)]
    [InlineData("KEY=server.pem", "$(KEY)", false)]
    public void A_result_whose_command_has_a_secret_is_not_uploaded(string definition, string word, bool isSecret)
    {
        Project.Buildfile = $"rules:\n  out:\n    run: sleep 9; write $@ x; rm {word}";

        Project.Runs("out", definition);

        Assert.Equal(isSecret, server.Blobs.IsEmpty);
    }

    [Theory]
    [InlineData(".env", Modes.Shared, "LOGIN=hunter22", true)]
    [InlineData("config.mk", Modes.Private, "LOGIN = \"hunter22\"", true)]
    [InlineData("config.mk", Modes.Shared, "LOGIN = hunter22", false)]
    [InlineData("config.mk", Modes.Private, "LOGIN = -fno-common", false)]
    [InlineData("config.mk", Modes.Private, "LOGIN = release", false)]
    public void What_a_private_file_assigns_is_secret_unless_it_is_a_flag_or_a_setting(
        string file,
        int mode,
        string line,
        bool isSecret
    )
    {
        (Makefile, Project[file]) = ($"include {file}\nout:\n|>@write $@ $(LOGIN)", line);
        Project.Disk.SetMode(file, mode);

        var database = Project.Make("-pn").Printed;

        Assert.Equal(isSecret, database.Contains("[LOGIN]"));
    }

    [Theory]
    [InlineData("vars: {API_TOKEN: hunter22}", "", "$(API_TOKEN)")]
    [InlineData("vars: {API_TOKEN: $(shell print value)}", "", "$(API_TOKEN)")]
    [InlineData("", "vars: {API_TOKEN: hunter22},", "$(API_TOKEN)")]
    [InlineData("", "env: {API_TOKEN: hunter22},", "")]
    public void What_is_made_from_such_a_result_is_not_uploaded_in_a_later_build_either(
        string top,
        string keys,
        string word
    )
    {
        Project["value"] = "hunter22";
        Project.Buildfile = $$"""
            {{top}}
            rules:
              out: {deps: middle, run: sleep 9; cat $@ $<}
              middle: {deps: hash, run: sleep 9; cat $@ $<}
              hash: { {{keys}} run: sleep 9; write $@ x; rm none {{word}}}
            """;

        Project.Runs("hash", "hash");
        Project.Runs("middle out");

        Assert.Empty(server.Blobs);
    }

    [Fact]
    public void A_probe_whose_answer_is_secret_is_asked_again_and_still_rebuilds_only_for_a_new_one()
    {
        Project.Buildfile = "vars: {API_TOKEN: $(shell print value)}\nrules: {out: {run: write $@ $(API_TOKEN)}}";
        Project["value"] = "hunter-one";
        Project.Runs("out");
        Project.Runs("");

        Project["value"] = "hunter-two";

        Assert.Equal("API_TOKEN changed", Project.DryRun().Reasons["out"]);
        Project.Runs("out");
        Assert.Equal("hunter-two", Project["out"]);
    }

    [Theory]
    [InlineData("GITHUB_TOKEN", true)]
    [InlineData("SSHPASS", true)]
    [InlineData("MYSQL_PWD", true)]
    [InlineData("db_pw", true)]
    [InlineData("PWD", false)]
    [InlineData("SSH_ASKPASS", false)]
    [InlineData("LED_PIN", false)]
    public void A_name_tells_whether_a_variable_is_secret(string name, bool isSecret) =>
        Assert.Equal(isSecret, new Secrets(new Dictionary<string, string>()).IsSecret(name));
}
