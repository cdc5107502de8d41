using Incr.Tests.Makefiles;

namespace Incr.Tests;

/// <summary>
/// Mutates sound inputs, and expects a result or a mistake: never a fault, and never a hang. INCR_FUZZ_ROUNDS asks for
/// a longer search, from another seed.
/// </summary>
public sealed class FuzzTests : MakefileTest
{
    private static readonly string[] Pieces =
    [
        .. @"$ ( ) { } $( $$ : :: &: ; = := += != | % # \ , * [ ] ' "" ./ ../ / ~ - @ + é -l $@ $< $? 0 99999999999".Split(
            ' '
        ),
        .. "\n|\n\t|\\\n|\r| |\0|\uFEFF|\uDCFF".Split('|'),
    ];

    private static readonly int? Rounds = int.TryParse(
        Environment.GetEnvironmentVariable("INCR_FUZZ_ROUNDS"),
        out var rounds
    )
        ? rounds
        : null;

    [Fact]
    public void Makefiles() =>
        Fuzz(
            [
                "all: a.o b.o | out\n\tcat $@ $^\n%.o: src/%.c\n\t@cc $@ $< $(F)\nout: ; mkdir $@\n.PHONY: all\n",
                "F = $(if $(X),a,$(word 2,b c))\nall: F += $(patsubst %.c,%.o,$(wildcard src/*.c))\nall:; echo $(F:o=x)\n",
                "define r\n$1: $2\n\tcopy $$@ $$<\nendef\n$(foreach t,x y,$(eval $(call r,$t,src/a.c)))\n",
                "ifeq ($(X),)\ninclude m\nelse ifdef Y\nexport Z\nendif\nm: ; write $@ X=1\n-include n\n",
                ".SECONDEXPANSION:\nVPATH = src\na b: %: $$(@:%=%.c)\n\t-copy $@ $<\n%.z: $$*.c ; +write $@\n",
                "a.end: \n%.end: %.mid\n\tcopy $@ $<\n%.mid %.h: src/%.c\n\tcopy $@ $<\n.PRECIOUS: %.h\nvpath %.c src\n",
                "x:: a b\n\techo $?\nx:: x\na b &: l.a(a.c) -lm\n\twrite a; write b\n.DEFAULT: ; echo $<\n.ONESHELL:\n",
                "MAKEFLAGS += -k -j2 V=1\n.SUFFIXES: .c .x\n.c.x:\n\tcopy $@ $<\n.DEFAULT_GOAL := src/a.x\n.INTERMEDIATE: src/a.x\n",
                "SHELL = /bin/sh -e\nX != echo a\noverride private Y := $(file <src/a.c)$(file >f,$(X))\n.EXTRA_PREREQS = f\na:\n",
            ],
            text =>
            {
                var project = new FuzzTests().Project;
                project["Makefile"] = text;
                project.Make("-k");
                project.Make();
            }
        );

    [Fact]
    public void Depfiles() =>
        Fuzz(
            ["out: src/a.c \\\n src/b\\ c.h $$x.h\n\nsrc/b\\ c.h:\n", "C:/out a\\:b: ../x ./y /z\\#\r\n# note\n"],
            text =>
            {
                var project = new FakeProject("rules: {out: {run: write out x; copy d listed, depfile: d}}", "src/a.c");
                project["listed"] = text;
                project.Build();
                project.Build();
            }
        );

    [Fact]
    public void Manifests() =>
        Fuzz(
            [
                "f = -x $\n  y\nrule r\n  command = cc $out $in ${f}\n  depfile = $out.d\n  deps = gcc\nbuild o: r src/a.c\n",
                "pool p\n  depth = 2\nrule j\n  command = join $out $in\n  pool = p\nbuild a$ b | c: j | d || e |@ f\n",
                "builddir = l\nbuild d e f: phony\nbuild all: phony d all\ndefault all\nsubninja s\ninclude s\n",
                "rule g\n  command = copy $out t\n  generator = 1\n  restat = 1\nbuild build.ninja: g src/a.c\n",
                "rule w\n  command = write $out\n  rspfile = $out.r\n  rspfile_content = $in_newline\nbuild x: w || s\n  dyndep = s\n",
            ],
            text =>
            {
                var project = new FuzzTests().Project;
                (project["build.ninja"], project["s"], project["t"]) = (text, "ninja_dyndep_version = 1\n", "");
                project.Ninja();
                project.Ninja(byTimes: true);
            }
        );

    [Fact]
    public void Dyndep_files() =>
        Fuzz(
            ["ninja_dyndep_version = 1.0\nbuild o | m$ n: dyndep\n  restat = 1\n# note\nbuild p: dyndep | m$ n src/a.c\n"],
            text =>
            {
                var project = new FuzzTests().Project;
                project["build.ninja"] = "rule w\n command = write $out\n dyndep = d\nbuild o: w || d\nbuild p: w | d";
                project["d"] = text;
                project.Ninja();
                project.Ninja();
            }
        );

    [Fact]
    public void Expressions() =>
        Fuzz(
            [
                "$(patsubst %.c, %.o, $(glob src/**/*.c, src/b.c)) $(CC:c=d) $$x",
                "$(if $(eq a, b), $(error no), $(foreach x, 1 2, $(sum $(x), 3)))",
                "$(wordlist 1,2,$(sort $(join a b,c))) $(lines src/a.c) $(env X, $(var Y, '$(abspath ..)'))",
            ],
            text =>
            {
                Project.Buildfile = $"vars: {{Z: {System.Text.Json.JsonSerializer.Serialize(text)}}}";
                Project.Show("$(Z)");
            }
        );

    private static void Fuzz(string[] seeds, Action<string> use)
    {
        var random = new Random(Rounds ?? 0);
        for (var round = 0; round < (Rounds ?? 500); round++)
        {
            var text = Enumerable.Range(0, random.Next(1, 5)).Aggregate(Pick(seeds), (each, _) => Mutate(each));
            var attempt = Task.Run(() => Record.Exception(() => use(text)));
            Assert.True(attempt.Wait(TimeSpan.FromMinutes(1)), $"no end to:\n{text}");
            Assert.True(attempt.Result is null, $"{text}\n{attempt.Result}");
        }

        string Pick(string[] texts) => texts[random.Next(texts.Length)];

        string Part(string text) =>
            text[random.Next(text.Length + 1)..] is var rest ? rest[..random.Next(rest.Length + 1)] : "";

        string Mutate(string text)
        {
            var at = random.Next(text.Length + 1);
            var inserted = Pick(["", Pick(Pieces), Pick(Pieces), Part(Pick(seeds)), Pick(seeds)]);
            return text[..at] + inserted + text[Math.Min(text.Length, at + (random.Next(2) * random.Next(6)))..];
        }
    }
}
