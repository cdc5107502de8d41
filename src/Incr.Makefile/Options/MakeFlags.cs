namespace Incr.Makefile.Options;

/// <summary><c>MAKEFLAGS</c>, through which a command line reaches the Makefile and inner builds.</summary>
public static class MakeFlags
{
    internal const string Name = Jobserver.Variable,
        PlainName = "MFLAGS",
        GnuName = "GNUMAKEFLAGS",
        Overrides = "MAKEOVERRIDES";

    /// <summary>Joins the jobserver of an outer build; null if none has been handed down.</summary>
    public static IJobSlots? JoinJobserver(IReadOnlyDictionary<string, string> environment, IRunner runner) =>
        environment.ContainsKey(Name) ? Jobserver.Join(Inherited(environment).All(Flags.Jobserver), runner) : null;

    /// <summary>The flags that an outer build, or the user's profile, has set in the environment.</summary>
    internal static Arguments Inherited(IReadOnlyDictionary<string, string> environment)
    {
        return From(GnuName).With(From(Name));

        Arguments From(string name) =>
            Parse(Jobserver.ForIncr(environment.GetValueOrDefault(name, "")).Replace("$$", "$"));
    }

    /// <summary>Parses the variable's value. Goals, and flags that cannot be inherited, are dropped.</summary>
    internal static Arguments Parse(string text)
    {
        // A Makefile's '+=' puts flags after the '--' that precedes the definitions.
        var words = Split(text).FindAll(word => word != "--");
        if (words is [[not '-', ..] first, ..] && !first.Contains('='))
            words[0] = $"-{first}";
        var arguments = Arguments.Parse(words, Flags.All, isLenient: true);
        arguments.Words.RemoveAll(word => Assignment.ParsePlain(word) is null);
        var dropped = Flags.All.Except([.. Flags.Inherited, Flags.JobserverStyle]);
        return arguments.Without(dropped.ToList());
    }

    /// <summary>Sets <c>MAKEFLAGS</c> and <c>MFLAGS</c> from the flags in force.</summary>
    internal static void Define(Dictionary<string, Variable> globals, Arguments flags)
    {
        var given = Flags.Inherited.Where(flag => flags.Has(flag) && flag != Flags.Eval).ToList();
        var isLetter = given.ToLookup(flag => flag is { Takes: FlagArgument.Nothing, Spellings: [[_, not '-'], ..] });
        var letters = string.Concat(isLetter[true].Select(flag => flag.Spellings[0][1]));
        var others = string.Concat(isLetter[false].Select(flag => Spelled(flags, flag)));
        var overrides = globals.GetValueOrDefault(Overrides) is { Value: not "" } ? $" -- $({Overrides})" : "";
        var evals = string.Concat(flags.All(Flags.Eval).Select(text => $" --eval={Quoted(text).Replace("$", "$$")}"));

        var environmentWins = flags.Has(Flags.EnvironmentWins);
        var inherited = environmentWins ? VariableOrigin.EnvironmentOverride : VariableOrigin.Environment;
        Set(Name, letters + others + evals + overrides, environmentWins ? inherited : VariableOrigin.File);
        Set(PlainName, letters == "" ? others.TrimStart() : $"-{letters}{others}", inherited);

        // '$(MAKE) MAKEFLAGS=' keeps the flags from the builds beneath that one.
        void Set(string name, string value, VariableOrigin origin)
        {
            var old = globals.GetValueOrDefault(name);
            if (old?.Origin != VariableOrigin.CommandLine)
                globals[name] = new(name, value, isRecursive: true, origin) { IsExported = old?.IsExported ?? true };
        }
    }

    /// <summary>Takes <c>n</c> from the letters that the variable's value starts with.</summary>
    public static string WithoutDryRun(string text) =>
        text.Split(' ', 2) is [var letters, .. var rest] && letters.TrimStart('-').All(char.IsAsciiLetter)
            ? string.Join(' ', [letters.Replace("n", ""), .. rest])
            : text;

    /// <summary>Quotes definitions as <c>MAKEOVERRIDES</c> has them, with the last first.</summary>
    internal static string Spelled(IEnumerable<Variable> definitions) =>
        Words.Join(
            definitions
                .Reverse()
                .Select(each => $"{Quoted(each.Name)}{(each.IsRecursive ? "=" : ":=")}{Quoted(each.Value)}")
        );

    private static string Spelled(Arguments flags, Flag flag)
    {
        var values = flag.IsList ? flags.All(flag).Distinct() : [flags.Last(flag)!];
        var separator = flag.Spellings[0][1] == '-' ? "=" : "";
        var escaped = values.Select(value => Quoted(value).Replace("$", "$$"));
        return string.Concat(escaped.Select(value => value == "" ? $" {flag}" : $" {flag}{separator}{value}"));
    }

    internal static string Quoted(string text) =>
        text.Replace(@"\", @"\\").Replace("$", "$$").Replace(" ", @"\ ").Replace("\t", "\\\t");

    private static List<string> Split(string text)
    {
        var (words, word) = (new List<string>(), new StringBuilder());
        for (var at = 0; at <= text.Length; at++)
        {
            if (at < text.Length && text[at] is not (' ' or '\t'))
            {
                word.Append(text[at] == '\\' && at + 1 < text.Length ? text[++at] : text[at]);
            }
            else if (word.Length > 0)
            {
                words.Add(word.ToString());
                word.Clear();
            }
        }

        return words;
    }
}
