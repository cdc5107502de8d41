namespace Incr.Makefile.Rules;

/// <summary>The rules and variables that every Makefile has. Makefiles count on each command to the letter.</summary>
internal static class BuiltInRules
{
    public const string Suffixes =
        ".out .a .ln .o .c .cc .C .cpp .p .f .F .m .r .y .l .ym .yl .s .S .mod .sym .def .h .info .dvi .tex .texinfo "
        + ".texi .txinfo .w .ch .web .sh .elc .el";

    private const string Programs =
        "AR=ar ARFLAGS=-rv AS=as CC=cc CO=co COFLAGS= CTANGLE=ctangle CWEAVE=cweave CXX=g++ FC=f77 GET=get LD=ld "
        + "LEX=lex LINT=lint M2C=m2c MAKEINFO=makeinfo OBJC=cc PC=pc TANGLE=tangle TEX=tex TEXI2DVI=texi2dvi "
        + "WEAVE=weave YACC=yacc";

    private const string PosixValues =
        ".SHELLFLAGS=-ec CC=c99 CFLAGS=-O1 FC=fort77 FFLAGS=-O1 SCCSGETFLAGS=-s";

    /// <summary>The languages that are compiled and linked alike: a suffix, and its compiler with its flags.</summary>
    private static readonly (string Suffix, string Compiler)[] Languages =
    [
        (".c", "$(CC) $(CFLAGS) $(CPPFLAGS)"),
        (".cc", "$(CXX) $(CXXFLAGS) $(CPPFLAGS)"),
        (".m", "$(OBJC) $(OBJCFLAGS) $(CPPFLAGS)"),
        (".p", "$(PC) $(PFLAGS) $(CPPFLAGS)"),
        (".f", "$(FC) $(FFLAGS)"),
        (".F", "$(FC) $(FFLAGS) $(CPPFLAGS)"),
        (".r", "$(FC) $(FFLAGS) $(RFLAGS)"),
    ];

    private static readonly (string Name, string Value)[] Commands =
    [
        ("CPP", "$(CC) -E"),
        ("F77", "$(FC)"),
        ("F77FLAGS", "$(FFLAGS)"),
        ("RM", "rm -f"),
        ("OUTPUT_OPTION", "-o $@"),
        ("COMPILE.cpp", "$(COMPILE.cc)"),
        ("COMPILE.C", "$(COMPILE.cc)"),
        ("COMPILE.s", "$(AS) $(ASFLAGS) $(TARGET_MACH)"),
        ("COMPILE.S", "$(CC) $(ASFLAGS) $(CPPFLAGS) $(TARGET_MACH) -c"),
        ("COMPILE.mod", "$(M2C) $(M2FLAGS) $(MODFLAGS) $(TARGET_ARCH)"),
        ("COMPILE.def", "$(M2C) $(M2FLAGS) $(DEFFLAGS) $(TARGET_ARCH)"),
        ("LINK.o", "$(CC) $(LDFLAGS) $(TARGET_ARCH)"),
        ("LINK.cpp", "$(LINK.cc)"),
        ("LINK.C", "$(LINK.cc)"),
        ("LINK.s", "$(CC) $(ASFLAGS) $(LDFLAGS) $(TARGET_MACH)"),
        ("LINK.S", "$(CC) $(ASFLAGS) $(CPPFLAGS) $(LDFLAGS) $(TARGET_MACH)"),
        ("PREPROCESS.S", "$(CPP) $(CPPFLAGS)"),
        ("PREPROCESS.F", "$(FC) $(FFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -F"),
        ("PREPROCESS.r", "$(FC) $(FFLAGS) $(RFLAGS) $(TARGET_ARCH) -F"),
        ("LEX.l", "$(LEX) $(LFLAGS) -t"),
        ("LEX.m", "$(LEX) $(LFLAGS) -t"),
        ("YACC.y", "$(YACC) $(YFLAGS)"),
        ("YACC.m", "$(YACC) $(YFLAGS)"),
        ("LINT.c", "$(LINT) $(LINTFLAGS) $(CPPFLAGS) $(TARGET_ARCH)"),
        ("CHECKOUT,v", "+$(if $(wildcard $@),,$(CO) $(COFLAGS) $< $@)"),
        (".LIBPATTERNS", "lib%.so lib%.a"),
    ];

    public static Source Source { get; } = new("<builtin>", "");

    public static IEnumerable<Variable> Variables =>
        Definitions(Programs)
            .Concat(Languages.Select(each => ($"COMPILE{each.Suffix}", $"{each.Compiler} $(TARGET_ARCH) -c")))
            .Concat(Languages.Select(each => ($"LINK{each.Suffix}", $"{each.Compiler} $(LDFLAGS) $(TARGET_ARCH)")))
            .Concat(Commands)
            .Select(each => new Variable(each.Item1, each.Item2, isRecursive: true, VariableOrigin.Default));

    /// <summary>The defaults that <c>.POSIX</c> changes.</summary>
    public static IEnumerable<(string Name, string Value)> PosixVariables => Definitions(PosixValues);

    /// <summary>The built-in rules that no suffix rule can express.</summary>
    public static IEnumerable<PatternRule> Patterns =>
        [
            Pattern("(%)", "%", "$(AR) $(ARFLAGS) $@ $<"),
            Pattern("%.out", "%", "@rm -f $@ \ncp $< $@"),
            Pattern("%.c", "%.w %.ch", "$(CTANGLE) $^ $@"),
            Pattern("%.tex", "%.w %.ch", "$(CWEAVE) $^ $@"),
            .. Words.Of("%,v RCS/%,v RCS/%").Select(kept => Pattern("%", kept, "$(CHECKOUT,v)", isTerminal: true)),
            .. Words
                .Of("s.% SCCS/s.%")
                .Select(kept => Pattern("%", kept, "$(GET) $(GFLAGS) $(SCCS_OUTPUT_OPTION) $<", isTerminal: true)),
        ];

    /// <summary>The built-in recipe from one suffix to another, which is empty for a program; null if none.</summary>
    public static Line[]? RecipeFor(string from, string to) => TextFor(from, to) is { } text ? LinesOf(text) : null;

    private static string? TextFor(string from, string to) =>
        (from, to) switch
        {
            (".o" or ".c" or ".cc" or ".C" or ".cpp" or ".p" or ".f" or ".F" or ".m" or ".r" or ".s" or ".S", "") =>
                $"$(LINK{from}) $^ $(LOADLIBES) $(LDLIBS) -o $@",
            (".c" or ".cc" or ".C" or ".cpp" or ".p" or ".f" or ".F" or ".m" or ".r", ".o") =>
                $"$(COMPILE{from}) $(OUTPUT_OPTION) $<",
            (".s" or ".S" or ".mod", ".o") or (".def", ".sym") => $"$(COMPILE{from}) -o $@ $<",
            (".F" or ".r", ".f") => $"$(PREPROCESS{from}) $(OUTPUT_OPTION) $<",
            (".S", ".s") => "$(PREPROCESS.S) $< > $@",
            (".mod", "") => "$(COMPILE.mod) -o $@ -e $@ $^",
            (".sh", "") => "cat $< >$@ \nchmod a+x $@",
            (".y", ".c") => "$(YACC.y) $< \nmv -f y.tab.c $@",
            (".ym", ".m") => "$(YACC.m) $< \nmv -f y.tab.c $@",
            (".l", ".c") => "@$(RM) $@ \n$(LEX.l) $< > $@",
            (".lm", ".m") => "@$(RM) $@ \n$(LEX.m) $< > $@",
            (".l", ".r") => "$(LEX.l) $< > $@ \nmv -f lex.yy.r $@",
            (".c", ".ln") => "$(LINT.c) -C$* $<",
            (".y", ".ln") => "$(YACC.y) $< \n$(LINT.c) -C$* y.tab.c \n$(RM) y.tab.c",
            (".l", ".ln") => "@$(RM) $*.c\n$(LEX.l) $< > $*.c\n$(LINT.c) -i $*.c -o $@\n$(RM) $*.c",
            (".tex", ".dvi") => "$(TEX) $<",
            (".texinfo" or ".texi" or ".txinfo", ".info") => "$(MAKEINFO) $(MAKEINFO_FLAGS) $< -o $@",
            (".texinfo" or ".texi" or ".txinfo", ".dvi") => "$(TEXI2DVI) $(TEXI2DVI_FLAGS) $<",
            (".w", ".c") => "$(CTANGLE) $< - $@",
            (".w", ".tex") => "$(CWEAVE) $< - $@",
            (".web", ".p") => "$(TANGLE) $<",
            (".web", ".tex") => "$(WEAVE) $<",
            _ => null,
        };

    private static Line[] LinesOf(string text) =>
        [.. text.Split('\n').Select(line => new Line(line, new Place(Source, 0)))];

    private static IEnumerable<(string Name, string Value)> Definitions(string text) =>
        Words.Of(text).Select(word => word.Split('=')).Select(parts => (parts[0], parts[1]));

    private static PatternRule Pattern(string target, string prerequisites, string recipe, bool isTerminal = false) =>
        PatternRule.Of(target, Words.Of(prerequisites), LinesOf(recipe), isTerminal);
}
