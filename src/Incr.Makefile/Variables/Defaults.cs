namespace Incr.Makefile;

/// <summary>The variables that are there before any Makefile is read.</summary>
internal static class Defaults
{
    private const string Features =
        "target-specific order-only second-expansion else-if undefine nocomment grouped-target";

    /// <summary>The programs that the built-in rules run.</summary>
    private static readonly (string Name, string Value)[] Programs =
    [
        ("AR", "ar"),
        ("ARFLAGS", "rv"),
        ("AS", "as"),
        ("CC", "cc"),
        ("CXX", "g++"),
        ("CPP", "$(CC) -E"),
        ("FC", "f77"),
        ("LD", "ld"),
        ("LEX", "lex"),
        ("YACC", "yacc"),
        ("OBJC", "cc"),
        ("MAKEINFO", "makeinfo"),
        ("TEX", "tex"),
        ("TEXI2DVI", "texi2dvi"),
        ("RM", "rm -f"),
        ("OUTPUT_OPTION", "-o $@"),
        ("COMPILE.c", "$(CC) $(CFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -c"),
        ("COMPILE.cc", "$(CXX) $(CXXFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -c"),
        ("COMPILE.cpp", "$(COMPILE.cc)"),
        ("COMPILE.C", "$(COMPILE.cc)"),
        ("COMPILE.s", "$(AS) $(ASFLAGS) $(TARGET_MACH)"),
        ("COMPILE.S", "$(CC) $(ASFLAGS) $(CPPFLAGS) $(TARGET_MACH) -c"),
        ("LINK.o", "$(CC) $(LDFLAGS) $(TARGET_ARCH)"),
        ("LINK.c", "$(CC) $(CFLAGS) $(CPPFLAGS) $(LDFLAGS) $(TARGET_ARCH)"),
        ("LINK.cc", "$(CXX) $(CXXFLAGS) $(CPPFLAGS) $(LDFLAGS) $(TARGET_ARCH)"),
        ("LINK.cpp", "$(LINK.cc)"),
        ("LINK.C", "$(LINK.cc)"),
        (".LIBPATTERNS", "lib%.so lib%.a"),
    ];

    public static IEnumerable<Variable> For(Outside outside)
    {
        // Whatever shell the user likes to type at, recipes are written for this one.
        var inherited = outside.Environment.Where(variable => variable.Key != "SHELL");
        return
        [
            .. Programs.Select(program => new Variable(program.Name, program.Value, isRecursive: true, Origin.Default)),
            Plain("MAKE_VERSION", "4.3"),
            Plain("MAKE_COMMAND", "incr"),
            new("MAKE", "$(MAKE_COMMAND)", isRecursive: true, Origin.Default),
            Plain("SHELL", "/bin/sh"),
            Plain(".SHELLFLAGS", "-c"),
            Plain(".FEATURES", Features),
            Plain(".RECIPEPREFIX", ""),
            Plain(ParsedMakefile.AllNames, ""),
            Plain("MAKELEVEL", "0", Origin.Environment),
            .. inherited.Select(variable => new Variable(
                variable.Key,
                variable.Value,
                isRecursive: true,
                Origin.Environment
            )
            {
                IsExported = true,
            }),
            Plain("CURDIR", outside.Folder, Origin.File),
            Plain(ParsedMakefile.FilesRead, "", Origin.File),
            Plain(ParsedMakefile.DefaultGoalName, "", Origin.File),
        ];
    }

    private static Variable Plain(string name, string value, Origin origin = Origin.Default) =>
        new(name, value, isRecursive: false, origin);
}
