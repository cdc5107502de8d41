namespace Incr.Tests;

/// <summary>Which compiles short forms run for C++ modules, and in what order.</summary>
public sealed class ModuleOrderTests
{
    private const string Chain = "app: {program: [main.cpp, a.cppm, b.cppm, plain.cpp]}";

    [Theory]
    [InlineData(".cppm", "")]
    [InlineData(".ixx", "")]
    [InlineData(".mpp", "")]
    [InlineData(".ccm", "")]
    [InlineData(".cxxm", "")]
    [InlineData(".cpp", "CXXFLAGS=-std=c++20")]
    [InlineData(".cc", "CXXFLAGS=-fmodules-ts")]
    public void An_interface_is_compiled_before_its_importer(string suffix, string flags)
    {
        var project = With($"app: {{program: [main.cpp, m{suffix}]}}");
        (project["main.cpp"], project[$"m{suffix}"]) = ("import m;", "export module m;");
        Assert.Equal($"m{suffix} main.cpp", Compiled(project, flags));
        project.Runs("", flags);
    }

    [Fact]
    public void An_edit_reaches_each_importer_in_a_chain_and_going_back_restores_them()
    {
        var project = With(Chain);
        (project.Options, project.Runner.Ticks) = (project.Options with { UsesCache = true }, 100);
        Compiled(project);
        var before = project["b.cppm"];
        project["b.cppm"] += " int edited;";
        Assert.Equal("b.cppm a.cppm main.cpp", Compiled(project));
        Assert.Contains("edited", project["app"]);

        project["b.cppm"] = before;
        project.Runs("");
        Assert.Equal(before, project["build/obj/b.cppm.gcm"]);
        Assert.DoesNotContain("edited", project["app"]);
    }

    [Fact]
    public void A_source_may_gain_and_lose_an_import()
    {
        var project = With(Chain);
        Compiled(project);
        project["plain.cpp"] = "import b;";
        Assert.Equal("plain.cpp", Compiled(project));
        project["main.cpp"] = "int main;";
        Assert.Equal("main.cpp", Compiled(project));
        project["b.cppm"] += " int edited;";
        Assert.Equal(["a.cppm", "b.cppm", "plain.cpp"], Compiled(project).Split(' ').Order());
    }

    [Fact]
    public void In_an_older_cxx_a_line_that_starts_with_module_is_plain_code()
    {
        var project = With(
            "app: {program: [main.cpp, libm.a], vars: {CXXFLAGS: -std=c++17}}, libm.a: {library: [m.cppm]}"
        );
        (project["main.cpp"], project["m.cppm"]) = ("module mine;", "export module m;");
        Assert.Equal(["m.cppm", "main.cpp"], Compiled(project).Split(' ').Order());
    }

    [Fact]
    public void Two_files_may_swap_their_modules()
    {
        var project = With(Chain);
        Compiled(project);
        (project["a.cppm"], project["b.cppm"]) = (project["b.cppm"], project["a.cppm"]);
        Assert.Equal("a.cppm b.cppm main.cpp", Compiled(project));
    }

    [Fact]
    public void A_project_that_gets_its_first_module_is_scanned_from_then_on()
    {
        var project = With("app: {program: [x.cpp, y.cpp]}");
        (project["x.cpp"], project["y.cpp"]) = ("// import y;", "int module;");
        project.Runs("build/obj/x.cpp.o build/obj/y.cpp.o app", "CXXFLAGS=-std=c++20");
        (project["x.cpp"], project["y.cpp"]) = ("import y;", "export module y;");
        Assert.Equal("y.cpp x.cpp", Compiled(project, "CXXFLAGS=-std=c++20"));
    }

    [Fact]
    public void A_source_without_modules_keeps_its_command()
    {
        const string Command = "g++ -MD -MF build/obj/plain.cpp.o.d -c plain.cpp -o build/obj/plain.cpp.o";
        Assert.Contains(Command, Scripts(With(Chain).DryRun()));
        Assert.Equal(
            [Command, "g++ -o app build/obj/plain.cpp.o"],
            Scripts(With("app: {program: [plain.cpp]}").DryRun())
        );
    }

    [Theory]
    [InlineData("app: {program: [main.cpp, l.a]}, l.a: {library: [a.cppm, k.a]}, k.a: {library: [b.cppm]}")]
    [InlineData("l.a: {library: [main.cpp, k.a]}, k.a: {library: [a.cppm, b.cppm]}")]
    [InlineData("app: {program: [g, a.cppm, h]}, g: {objects: [main.cpp]}, h: {objects: [b.cppm]}")]
    [InlineData("app: {program: [main.cpp, l.so]}, l.so: {shared-library: [a.cppm, b.cppm]}")]
    [InlineData("app: {program: [main.cpp, l.a]}, l.a: {library: [a.cppm, k.a]}, k.a: {library: [b.cppm, l.a]}")]
    [InlineData("app: {program: [main.cpp, $(lines list)], vars: {CXXFLAGS: -O}}, list: {run: copy list names}")]
    public void Modules_come_from_whatever_a_target_lists(string rules)
    {
        var project = With(rules);
        project["names"] = "a.cppm\nb.cppm";
        Assert.Equal("b.cppm a.cppm main.cpp", Compiled(project));
    }

    [Theory]
    [InlineData("{}", "b.cppm a.cppm main.cpp")]
    [InlineData("{CXXFLAGS: -O2}", "b.cppm b.cppm a.cppm a.cppm main.cpp main.cpp")]
    public void Two_programs_share_an_interface_only_if_their_flags_are_equal(string vars, string expected)
    {
        const string List = "program: [main.cpp, a.cppm, b.cppm]";
        var project = With($"all: {{deps: [x, y]}}, x: {{{List}}}, y: {{{List}, vars: {vars}}}");
        Assert.Equal(expected.Split(' ').Order(), Compiled(project).Split(' ').Order());
    }

    [Fact]
    public void Two_programs_may_each_have_their_own_source_for_a_module()
    {
        var project = With("all: {deps: [x, y]}, x: {program: [a.cppm, b.cppm]}, y: {program: [a.cppm, mock.cppm]}");
        project["mock.cppm"] = "export module b; int mock;";
        Compiled(project);
        Assert.DoesNotContain("mock", project["x"]);
        Assert.DoesNotContain("real", project["y"]);
    }

    [Fact]
    public void A_shallow_check_lets_scans_and_interfaces_go_missing()
    {
        var project = With("app: {program: [main.cpp, a.cppm, b.cppm], check: shallow}");
        Compiled(project);
        project["build"] = null;
        project.Runs("");
        project["main.cpp"] += " int edited;";
        Assert.Equal("b.cppm a.cppm main.cpp", Compiled(project));
    }

    [Fact]
    public void A_dry_run_in_a_fresh_tree_shows_the_compiles_that_the_build_runs()
    {
        var project = With(Chain);
        var foreseen = Scripts(project.DryRun()).Where(script => script.Contains(" -c ")).Order().ToList();
        var run = project.Build().Commands.Select(action => action.Recipe.Scripts[0].Text);
        Assert.Equal(4, foreseen.Count);
        Assert.Equal(foreseen, run.Where(script => script.Contains(" -c ")).Order());
    }

    [Fact]
    public void The_standard_library_is_compiled_once_from_where_its_list_says()
    {
        var project = With("""
            app: {program: [main.cpp, l.a], vars: {CXXFLAGS: '-O2 -DA="x y" -I inc'}}, l.a: {library: [a.cppm]}
            """);
        project["/lib/list.json"] = """{"modules": [{"logical-name": "std", "source-path": "src/std.cc"}]}""";
        project["/lib/src/std.cc"] = "export module std;";
        (project["main.cpp"], project["a.cppm"]) = ("import std;", "export module a;\nimport std;");
        Assert.Equal(["a.cppm", "main.cpp", "std.cc"], Compiled(project).Split(' ').Order());
    }

    [Theory]
    [InlineData("import a;\n  import gone;", "main.cpp:2:3: nothing in 'app' provides the module 'gone'; list its")]
    [InlineData("module gone;", "main.cpp:1:1: nothing in 'app' provides the module 'gone'")]
    [InlineData("import <vector>;", "main.cpp:1:1: header units are not supported; write '#include <vector>'")]
    [InlineData("import std;", "main.cpp:1:1: this compiler's library has no module 'std'")]
    [InlineData("export module b;", "b.cppm:1:1: both 'main.cpp' and 'b.cppm' provide the module 'b' to 'app'")]
    [InlineData("export module m;\nimport m;", "main.cpp:2:1: import cycle: m -> m;")]
    public void A_fault_is_placed_in_the_source_and_goes_when_it_is_mended(string main, string expected)
    {
        var project = With(Chain);
        project["main.cpp"] = main;
        Assert.StartsWith(expected, project.Build().Errors);
        project["main.cpp"] = "import a;";
        Assert.Contains("main.cpp", Compiled(project, "app app"));
    }

    [Fact]
    public void A_cycle_is_named_in_full()
    {
        var project = With(Chain);
        project["b.cppm"] = "export module b;\nimport a;";
        Assert.Equal("", project.DryRun().Errors);
        Assert.StartsWith("a.cppm:2:1: import cycle: a -> b -> a;", project.Build().Errors);
    }

    [Theory]
    [InlineData("l.a: {library: [a.cppm]}, k.a: {library: [b.cppm]}", "nothing in 'l.a' provides the module 'b'")]
    [InlineData("l.a: {library: [a.cppm, b.cppm]}, k.a: {library: [b2.cppm]}", "both 'b.cppm' and 'b2.cppm'")]
    [InlineData(
        "k.a: {library: [a.cppm, b.cppm], vars: {CXXFLAGS: -O}}, l.a: {library: [b.cppm]}",
        "'main.cpp' would import 'b' both as"
    )]
    public void Libraries_must_agree_on_their_modules(string libraries, string expected)
    {
        var project = With($"app: {{program: [main.cpp, l.a, k.a]}}, {libraries}");
        (project["main.cpp"], project["b2.cppm"]) = ("import a;\nimport b;", "export module b;");
        Assert.Contains(expected, project.Build().Errors);
    }

    [Theory]
    [InlineData("-fmodule-mapper=mine")]
    [InlineData("-fprebuilt-module-path=mine")]
    public void An_import_is_left_to_a_compiler_that_is_told_of_other_interfaces(string flag)
    {
        var project = With($"app: {{program: [main.cpp], vars: {{CXXFLAGS: -std=c++20 {flag}}}}}");
        Assert.Equal("main.cpp", Compiled(project));
    }

    private static FakeProject With(string rules)
    {
        var project = new FakeProject($"rules: {{{rules}}}", "plain.cpp")
        {
            ["main.cpp"] = "import a;",
            ["a.cppm"] = "export module a;\nexport import b;",
            ["b.cppm"] = "export module b; int real;",
        };
        project.Runner.Interpret = new FakeGcc(project.Disk).Run;
        return project;
    }

    /// <summary>Asserts that a build succeeds, and gives the sources that it compiled, in order.</summary>
    private static string Compiled(FakeProject project, string words = "")
    {
        var outcome = project.Build(words);
        Assert.Equal(("", ""), (outcome.Errors, outcome.Warnings));
        return string.Join(' ', outcome.Ran.Where(FileTypes.IsObject).Select(Path.GetFileNameWithoutExtension));
    }

    private static string[] Scripts(Outcome dryRun) =>
        [.. dryRun.Events.OfType<CommandDue>().Select(due => due.Action.Recipe.Scripts[0].Text)];
}
