namespace Incr.Tests;

/// <summary>Reading what sources, flags and gcc's depfiles say about C++ modules.</summary>
public sealed class ModuleSyntaxTests
{
    [Theory]
    [InlineData("module;\nexport module a.b;\nexport import :p;\nimport c . d;\nmodule :private;", "a.b", "a.b:p c.d")]
    [InlineData("export module a : p [[deprecated]];\nimport:q;", "a:p", "a:q")]
    [InlineData("module a:p;", "a:p", "")]
    [InlineData("module a;\r\nimport b;\r\nimport b;\r\n", null, "a b")]
    [InlineData("export module a; import b; int x;", "a", "b")]
    [InlineData("import <vector>;\nimport \"a.h\";", null, "<vector> \"a.h\"")]
    [InlineData("/* x */ import a; // import b;\n/*\nimport c;\n*/", null, "a")]
    [InlineData("auto s = R\"x(\n)\"\nimport a;\n)x\";\nimport b;", null, "b")]
    [InlineData("auto s = \"/*\"; int n = 1'0; char c = '\"';\nimport a;", null, "a")]
    [InlineData("import = 1;\nmodule ::f();\nimport(a);\nimports a;\nmodule->g();\nint import;", null, "")]
    public void A_source_provides_and_imports(string source, string? provides, string imports)
    {
        var unit = ModuleUnit.Parse(ModuleLines.In(source, "a.cpp"));
        Assert.Equal((provides, imports), (unit.Provides?.Name, string.Join(' ', unit.Imports.Select(x => x.Name))));
    }

    [Fact]
    public void An_import_keeps_its_line_and_file()
    {
        Assert.Equal(new SourceLine(@"a\b.cpp", 3), LineOf(ModuleLines.In("/*\n*/\nimport a;", @"a\b.cpp")));
        Assert.Equal(new SourceLine("é\".h", 7), LineOf("7\t__preprocessed_import a;\t\\303\\251\\\".h\n"));

        static SourceLine LineOf(string rows) => ModuleUnit.Parse(rows).Imports.Single().Line;
    }

    [Theory]
    [InlineData("-std=c++20", true)]
    [InlineData("-std=gnu++2b", true)]
    [InlineData("-std=c++20 -std=c++17", false)]
    [InlineData("-std=c++98", false)]
    [InlineData("-O2", false)]
    public void The_last_standard_says_whether_there_may_be_modules(string flags, bool expected) =>
        Assert.Equal(expected, ModuleFlags.AllowsModules(flags.Split(' ')));

    [Theory]
    [InlineData("c++m")]
    [InlineData("c++-module")]
    public void The_names_of_modules_in_a_depfile_are_no_files(string suffix)
    {
        var depfile = $"""
            m.o gcm.cache/m.gcm: m.cppm a.h \
             real.c++m
            m.o gcm.cache/m.gcm: n.a.{suffix} m:p.{suffix} /usr/include/vector.{suffix}
            m:q.{suffix}: gcm.cache/m.gcm
            .PHONY: m:q.{suffix}
            gcm.cache/m.gcm:| m.o
            CXX_IMPORTS += n.a.{suffix} \
             m:p.{suffix} /usr/include/vector.{suffix}
            a.h:
            """;
        Assert.Equal(["m.cppm", "a.h", "real.c++m"], Depfile.Parse(ByteText.Encode(depfile)));
    }

    [Theory]
    [InlineData("a.o: a.cpp\na.o: m.c++m\nCXX_IMPORTS += m.c++m", "a.cpp")]
    [InlineData("m.o m.gcm: m.c++m\nm.c++-module: m.gcm\n.PHONY: m.c++-module\nm.gcm:| m.o", "m.c++m")]
    [InlineData("docs: a.md\n.PHONY: docs", "a.md")]
    [InlineData("o: h\n.PHONY: h", "h")]
    public void A_depfile_keeps_its_real_inputs(string depfile, string expected) =>
        Assert.Equal([expected], Depfile.Parse(ByteText.Encode(depfile)));
}
