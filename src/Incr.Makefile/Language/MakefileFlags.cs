namespace Incr.Makefile.Language;

/// <summary>
/// The flags in force while a Makefile is read. What it assigns to <c>MAKEFLAGS</c> is added at once, and the variable
/// then shows them all. It cannot take a flag away, nor turn round one that was typed or inherited.
/// </summary>
internal sealed class MakefileFlags(ParsedMakefile makefile, Arguments given)
{
    private static readonly string[] UsualIncludeFolders = ["/usr/local/include", "/usr/include"];

    /// <summary>What <c>MAKEFLAGS</c> said before the latest assignment.</summary>
    private Arguments shown = new();

    /// <summary>The flags that the Makefile has added.</summary>
    public Arguments Own { get; private set; } = new();

    public string[] IncludeFolders { get; private set; } = [];

    /// <summary>
    /// Sets the variables that show the flags. Call it once the command line's variables are defined.
    /// </summary>
    public void DefineVariables()
    {
        var (flags, globals) = (makefile.Flags, makefile.Globals);
        MakeFlags.Define(globals.Own, flags);
        shown = MakeFlags.Parse(makefile.Expander.ValueOf(MakeFlags.Name));

        var named = flags.All(Flags.IncludeFolder).Select(Paths.WithoutTrailingSlash).ToList();
        var reset = named.LastIndexOf("-");
        var present = named.Skip(reset + 1).Where(folder => makefile.Host.IsThere($"{folder}/"));
        IncludeFolders = [.. present.Union(reset < 0 ? UsualIncludeFolders : [])];
        globals.Set(".INCLUDE_DIRS", Words.Join(IncludeFolders), VariableOrigin.Default);
        makefile.Host.Console.ApplyFlags(flags);
    }

    /// <summary>
    /// Adds the flags that a variable has just been given, and carries out the definitions among them.
    /// </summary>
    public void TakeFrom(string variable)
    {
        var added = MakeFlags.Parse(makefile.Expander.ValueOf(variable)).Beyond(shown);
        var definitions = added.Words.Select(Assignment.ParsePlain).OfType<Assignment>().ToList();
        added.Words.Clear();
        Own = Own.With(added.Without([Flags.Eval, .. given.Given.Select(Flags.OppositeOf).OfType<Flag>()]));
        makefile.Flags = given.With(Own);
        DefineVariables();
        foreach (var definition in definitions)
            new Assigner(makefile.Expander, makefile.Globals.Own).Apply(definition, VariableOrigin.File);
    }
}
