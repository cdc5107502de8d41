namespace Incr.Benchmark;

/// <summary>A project shaped like a C one, with the same graph written for incr, for ninja and for make.</summary>
internal sealed class SampleProject(int sources)
{
    public const string Goal = "out/program";

    private const int SourcesPerLibrary = 100,
        HeadersPerSource = 30,
        HeadersPerFolder = 100;

    /// <summary>The Buildfile without its last lines, which say how a source is compiled.</summary>
    public const string UpToCompile = """
        rules:
          out/program:
            deps: $(patsubst src/%/, out/%/all.a, $(glob src/*/))
            run: ../compiler archive $@ $^
          out/%/all.a:
            deps: $(patsubst src/%.c, out/%.o, $(glob src/$*/*.c))
            run: ../compiler archive $@ $^
          out/%.o:
            deps: [src/%.c]
        """;

    public const string Buildfile = $"""
        {UpToCompile}
            run: ../compiler compile $@ $<
            depfile: $@.d
        """;

    private const string NinjaRules = """
        rule compile
          command = ../compiler compile $out $in
          depfile = $out.d
          deps = gcc
        rule archive
          command = ../compiler archive $out $in
        """;

    private const string MakeRules = """
        MAKEFLAGS += -r
        out/%.o: src/%.c ; ../compiler compile $@ $<
        out/%.a: ; ../compiler archive $@ $^
        out/program: ; ../compiler archive $@ $^
        -include $(wildcard out/*/*.d)
        """;

    /// <summary>The numbers are padded, so that their order is also the order of a glob.</summary>
    private readonly string[] stems =
    [
        .. Enumerable.Range(0, sources).Select(i => $"lib{i / SourcesPerLibrary:0000}/unit{i:000000}"),
    ];

    public int Sources => sources;

    /// <summary>A Buildfile with a rule for each file, as a generator would write it.</summary>
    public string SpelledOut =>
        string.Join(
            '\n',
            [
                "rules:",
                Archive(Goal, Libraries.Select(library => library.Key)),
                .. Libraries.Select(library => Archive(library.Key, library)),
                .. stems.Select(stem =>
                    $"  out/{stem}.o:\n    deps: [src/{stem}.c]\n    run: ../compiler compile $@ $<\n    depfile: $@.d"
                ),
            ]
        );

    private ILookup<string, string> Libraries =>
        field ??= stems.ToLookup(stem => $"out/{Path.GetDirectoryName(stem)}/all.a", stem => $"out/{stem}.o");

    /// <summary>Leaves it unbuilt, but with the folders for its outputs, since make creates none.</summary>
    public static void Wipe(string root)
    {
        Bench.Wipe(root);
        foreach (var folder in Directory.GetDirectories(Path.Join(root, "src")))
            Directory.CreateDirectory(Path.Join(root, "out", Path.GetFileName(folder)));
    }

    /// <summary>The stand-in that the projects in the scratch folder share.</summary>
    public static void BuildCompiler(Bench bench) =>
        Bench.Execute(
            bench.Scratch,
            "cc",
            "-O2",
            "-o",
            "compiler",
            Path.Join(Bench.Repository, "tests/Incr.Benchmark/compiler.c")
        );

    public void WriteTo(string root)
    {
        var headers = Enumerable
            .Range(0, Math.Max(200, sources / 5))
            .Select(i => $"include/part{i / HeadersPerFolder}/api{i}.h")
            .ToArray();
        var random = new Random(1);
        foreach (var header in headers)
            Write(header, [$"/* {header} */"]);
        foreach (var stem in stems)
        {
            var included = random.GetItems(headers, 2 * HeadersPerSource).Distinct().Take(HeadersPerSource);
            Write($"src/{stem}.c", included.Select(header => $"#include \"{header}\""));
        }

        Wipe(root);
        Write("Buildfile.yaml", [Buildfile]);
        Write(
            "build.ninja",
            [
                NinjaRules,
                .. stems.Select(stem => $"build out/{stem}.o: compile src/{stem}.c"),
                .. Libraries.Select(library => $"build {library.Key}: archive {string.Join(' ', library)}"),
                $"build {Goal}: archive {string.Join(' ', Libraries.Select(library => library.Key))}",
            ]
        );
        Write(
            "Makefile",
            [
                MakeRules,
                .. Libraries.Select(library => $"{library.Key}: {string.Join(' ', library)}"),
                $"{Goal}: {string.Join(' ', Libraries.Select(library => library.Key))}",
            ]
        );

        void Write(string path, IEnumerable<string> lines) => Bench.Write(root, path, lines);
    }

    /// <summary>Each round edits another source, and changes its object.</summary>
    public void Edit(string root, int round) =>
        File.AppendAllText(Path.Join(root, $"src/{StemOf(round)}.c"), $"int edit{round};\n");

    public string ObjectOf(int round) => $"out/{StemOf(round)}.o";

    private static string Archive(string name, IEnumerable<string> members) =>
        $"  {name}:\n    deps: [{string.Join(", ", members)}]\n    run: ../compiler archive $@ $^";

    private string StemOf(int round) => stems[new Random(round).Next(stems.Length)];
}
