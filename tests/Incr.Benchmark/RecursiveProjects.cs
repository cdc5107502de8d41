namespace Incr.Benchmark;

/// <summary>Generated C projects in the two common shapes of a recursive build. They use the real compiler.</summary>
internal static class RecursiveProjects
{
    private const int SourcesPerFolder = 10,
        Headers = 100,
        HeadersPerSource = 10;

    /// <summary>As automake writes it: a shell loop enters each folder, and the folder has its own Makefile.</summary>
    private const string LoopOverFolders = """
        VERSION := $(shell cat VERSION)
        all:
        \t@for folder in $(FOLDERS); do echo "Making all in $$folder"; (cd $$folder && $(MAKE) all) || exit 1; done
        \t@$(MAKE) program
        program: main.c $(FOLDERS:%=%/lib.a)
        \t$(CC) -DVERSION=$(VERSION) -o $@ main.c -Wl,--whole-archive $(filter %.a,$^) -Wl,--no-whole-archive
        .PHONY: all
        """;

    private const string OneFolder = """
        CFLAGS := -I../include $(shell cat ../FLAGS)
        all: lib.a
        lib.a: $(OBJECTS)
        \trm -f $@ && $(AR) rcD $@ $^
        %.o: %.c
        \t$(CC) $(CFLAGS) -MD -MP -c -o $@ $<
        -include $(OBJECTS:.o=.d)
        .PHONY: all
        """;

    /// <summary>As in Kbuild: every rule is forced, and its recipe is empty unless something has changed.</summary>
    private const string ForcedHelpers = """
        MAKEFLAGS += -r --no-print-directory
        differ = $(filter-out $1,$2)$(filter-out $2,$1)
        due = $(filter-out FORCE,$?)$(call differ,$1,$(saved_$@))
        when-due = $(if $(due),@echo '  $2 $@'; $1 && echo 'saved_$@ := $1' > $@.cmd)
        accepted = $(shell $(CC) $1 -c -x c /dev/null -o .try$$$$ 2> /dev/null && echo $1; rm -f .try$$$$)
        .PHONY: FORCE
        """;

    private const string ForcedTop = """
        include helpers.mk
        export CFLAGS := -Iinclude $(foreach flag,-Wall -Wvla -fno-common -fno-such-flag,$(call accepted,$(flag)))
        program: main.c $(FOLDERS:%=%/lib.a) FORCE
        \t$(call when-due,$(CC) -o $@ main.c $(WHOLE) $(filter %.a,$^) $(PARTS),LD)
        WHOLE = -Wl,--whole-archive
        PARTS = -Wl,--no-whole-archive
        $(FOLDERS:%=%/lib.a): %/lib.a: % ;
        $(FOLDERS): include/version.h
        \t@$(MAKE) -f folder.mk folder=$@
        include/version.h: FORCE
        \t@echo "#define VERSION $$(cat VERSION)" > $@.new; cmp -s $@.new $@ && rm $@.new || mv $@.new $@
        -include program.cmd
        .PHONY: $(FOLDERS)
        """;

    private const string ForcedFolder = """
        include helpers.mk $(folder)/Makefile
        members := $(OBJECTS:%=$(folder)/%)
        $(folder)/lib.a: $(members) FORCE
        \t$(call when-due,rm -f $@ && $(AR) rcD $@ $(members),AR)
        $(members): %.o: %.c FORCE
        \t$(call when-due,$(CC) $(CFLAGS) -MD -MF $@.d -c -o $@ $<,CC)
        -include $(wildcard $(folder)/*.cmd $(folder)/*.d)
        """;

    public static SourceTree WithLoop(string root, int sources) => Write(root, sources, LoopOverFolders, OneFolder);

    public static SourceTree LikeKbuild(string root, int sources)
    {
        WriteRules(root, "helpers.mk", ForcedHelpers);
        WriteRules(root, "folder.mk", ForcedFolder);
        return Write(root, sources, ForcedTop, eachFolder: "");
    }

    private static SourceTree Write(string root, int sources, string top, string eachFolder)
    {
        var random = new Random(1);
        var folders = Enumerable.Range(0, sources).ToLookup(i => $"part{i / SourcesPerFolder}", i => $"unit{i}");
        for (var i = 0; i < Headers; i++)
            Bench.Write(root, $"include/api{i}.h", "#include <stddef.h>", $"size_t api{i}(void);");
        foreach (var folder in folders)
        {
            WriteRules(root, $"{folder.Key}/Makefile", $"OBJECTS = {string.Join(".o ", folder)}.o\n{eachFolder}");
            foreach (var unit in folder)
            {
                var includes = Enumerable.Range(0, HeadersPerSource).Select(_ => $"#include <api{random.Next(Headers)}.h>");
                Bench.Write(root, $"{folder.Key}/{unit}.c", [.. includes, $"int {unit}(void) {{ return 1; }}"]);
            }
        }

        WriteRules(root, "Makefile", $"FOLDERS = {string.Join(' ', folders.Select(folder => folder.Key))}\n{top}");
        Bench.Write(root, "main.c", "int main(void) { return 0; }");
        Bench.Write(root, "VERSION", "1");
        Bench.Write(root, "FLAGS", "-Wall");
        return new(root, Arguments: [], Source: "part0/unit0.c") { Product = "program" };
    }

    private static void WriteRules(string root, string path, string text) =>
        Bench.Write(root, path, text.Replace(@"\t", "\t"));
}
