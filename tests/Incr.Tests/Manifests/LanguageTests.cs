namespace Incr.Tests.Manifests;

public sealed class LanguageTests : ManifestTest
{
    private const string Say = "rule say\n  command = $in>$out $x\n";

    [Theory]
    [InlineData("x = 1\nbuild o: say\nx = 2", ">o 2")]
    [InlineData("x = 1\nbuild o: say\n  x = $x$x\nx = 2", ">o 11")]
    [InlineData("build o: say\n  y = 1\n  x = [$y]", ">o []")]
    [InlineData("build $y: say\n  y = p q", ">'p q' ")]
    [InlineData("x = a$ $:$$b $\n    c$\n  d # e\nbuild o: say", ">o a :$b cd # e")]
    [InlineData("y.z = 1\ny = 2\nx = ${y.z}$y.z\nbuild o: say", ">o 12.z")]
    [InlineData("build o p | q: say a $\n  b|c||d|@e", "a b>o p ")]
    [InlineData("build ./d//e/../o/ ../x/../y: say /a/../../z", "/../z>d/o ../y ")]
    [InlineData("build é$:' a@b a+b_-: say", @">'é:'\''' 'a@b' a+b_- ")]
    [InlineData("command = top\nbuild o: say\nbuild p: say\n  x = 1", "top\n>p 1")]
    [InlineData("# note\nbuild o: say\n\n  # note\n  x = 1\n  \n", ">o 1")]
    public void Commands_come_out_as_ninjas(string statements, string commands)
    {
        Manifest = Say + statements;
        Assert.Equal(commands + "\n", Tool("commands"));
    }

    [Fact]
    public void A_byte_order_mark_and_windows_line_ends_change_nothing()
    {
        Manifest = "\uFEFF" + (Say + "x = 1 $\n 2\nbuild o: say a\n").Replace("\n", "\r\n");
        Assert.Equal("a>o 1 2\n", Tool("commands"));
    }

    [Fact]
    public void A_subninja_has_its_own_variables_and_rules_and_an_include_does_not()
    {
        Manifest = Say + "x = top\nsubninja sub\ninclude inc\nbuild o: say\n";
        Project["sub"] = "x = $x/sub\nbuild p: say\nrule say\n  command = own $x\nbuild q: say\n";
        Project["inc"] = "x = $x/inc\n";
        Assert.Equal(">p top/sub\nown top/sub\n>o top/inc\n", Tool("commands"));
    }

    [Theory]
    [InlineData("build o: sai", "3:10: unknown rule 'sai'; did you mean 'say'?")]
    [InlineData("build o say", "3:12: expected ':', but the line ends")]
    [InlineData("build : say", "3:7: expected an output, but found ':'")]
    [InlineData("build o: say c:d", "3:15: expected the end of the line, but found ':'")]
    [InlineData("build o: say\nbuild ./o: say", "4:1: 'o' is an output at build.ninja:3:1 too")]
    [InlineData("build o o: say", "3:1: 'o' is twice among these outputs")]
    [InlineData("build $y: say", "3:7: this path is empty")]
    [InlineData("build o: say\n\tx = 1", "4:1: this line is indented with a tab")]
    [InlineData("build o: say\n  pool = consle", "3:1: unknown pool 'consle'; did you mean 'console'?")]
    [InlineData("build o: say\n  dyndep = a", "3:1: the dyndep file 'a' is no input")]
    [InlineData("build o: say\n  deps = gcc", "3:1: 'deps = gcc' needs a 'depfile'")]
    [InlineData("build o: say\n  deps = clang", "3:1: 'deps' must be gcc or msvc, not 'clang'")]
    [InlineData("build o: say\nbuild p: say o c", "4:1: 'c', which 'p' needs, is missing, and no rule makes it")]
    [InlineData("build o: say p\nbuild p: say || o", "3:1: dependency cycle: o -> p -> o")]
    [InlineData("x = 1\n  y = 2", "4:3: this line is indented, but no")]
    [InlineData("x = 5$", "3:6: this '$' begins no variable")]
    [InlineData("x = ${y", "3:5: expected a variable's name and '}'")]
    [InlineData("x = a\0", "3:6: expected the end of the line, but found the character U+0000")]
    [InlineData("rule say\n  command = x", "3:6: there is a rule 'say' already")]
    [InlineData("rule r\n  comand = x", "4:3: a rule cannot set 'comand'; did you mean 'command'?")]
    [InlineData("rule r\n  description = x", "3:6: rule 'r' has no 'command'")]
    [InlineData("rule r\n  command = x\n  rspfile = y", "3:6: rule 'r' has only one of")]
    [InlineData("rule r\n  command = $command\nbuild o: r", "4:13: 'command' of rule 'r' refers to itself")]
    [InlineData("pool p\n  depth = -1", "4:11: a pool's depth must be a whole number")]
    [InlineData("pool p", "3:6: pool 'p' has no 'depth'")]
    [InlineData("default o", "3:9: unknown target 'o'")]
    [InlineData("include ./build.ninja", "3:9: './build.ninja' includes itself")]
    [InlineData("subninja gone", "3:10: cannot read 'gone': no such file")]
    [InlineData("ninja_required_version = 1.14", "3:1: this needs ninja 1.14")]
    public void A_mistake_has_its_place_and_cause(string statements, string error) =>
        Assert.StartsWith($"build.ninja:{error}", Refusal(Say + statements), StringComparison.Ordinal);

    [Fact]
    public void A_variable_that_doubles_ends_at_a_limit() =>
        Assert.Contains("limit", Refusal("x = 12345678\n" + string.Concat(Enumerable.Repeat("x = $x$x\n", 40))));

    [Fact]
    public void Includes_that_double_end_at_a_limit()
    {
        for (var level = 0; level < 40; level++)
            Project[$"f{level}"] = $"include f{level + 1}\ninclude f{level + 1}\n";
        Project["f40"] = new string('#', 1 << 16);
        Assert.Contains("limit", Refusal("include f0"));
    }

    [Theory]
    [InlineData("", "d:1:1: expected 'ninja_dyndep_version'")]
    [InlineData("ninja_dyndep_version = 2", "d:1:24: the version of a dyndep file must be 1, not '2'")]
    [InlineData("ninja_dyndep_version = 1.0-x", "build.ninja:3:1: 'o' has no line in its dyndep file, 'd'")]
    [InlineData("ninja_dyndep_version = 1\nbuild a: dyndep", "d:2:7: no edge makes 'a' with this dyndep file")]
    [InlineData("ninja_dyndep_version = 1\nbuild o: say", "d:2:10: expected 'dyndep', but found 'say'")]
    [InlineData("ninja_dyndep_version = 1\nbuild o: dyndep a", "d:2:17: expected the end of the line")]
    [InlineData("ninja_dyndep_version = 1\nbuild o | o: dyndep", "d:2:11: 'o' is an output elsewhere too")]
    [InlineData("ninja_dyndep_version = 1\nbuild o: dyndep\nbuild o: dyndep", "d:3:7: this file has a line for 'o'")]
    [InlineData("ninja_dyndep_version = 1\nbuild o | m: dyndep | m", "build.ninja:3:1: dependency cycle: o -> o")]
    public void A_mistake_in_a_dyndep_file_has_its_place_and_cause(string text, string error)
    {
        Project["d"] = text;
        Assert.StartsWith(error, Refusal(Say + "build o: say || d\n  dyndep = d"), StringComparison.Ordinal);
    }
}
