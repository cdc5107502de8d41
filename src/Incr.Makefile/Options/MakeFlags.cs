namespace Incr.Makefile.Options;

/// <summary><c>MAKEFLAGS</c>, through which a command line reaches the Makefile and inner builds.</summary>
public static class MakeFlags
{
    internal const string Name = "MAKEFLAGS",
        GnuName = "GNUMAKEFLAGS",
        Overrides = "MAKEOVERRIDES";

    /// <summary>Joins the jobserver of an outer build; null if none has been handed down.</summary>
    public static IJobSlots? JoinJobserver(IReadOnlyDictionary<string, string> environment, IRunner runner) =>
        environment.ContainsKey(Name) && Inherited(environment).Last(Flags.Jobserver) is { } address
            ? runner.JoinSlots(address)
            : null;

    /// <summary>The flags that an outer build, or the user's profile, has set in the environment.</summary>
    internal static Arguments Inherited(IReadOnlyDictionary<string, string> environment)
    {
        return From(GnuName).With(From(Name));

        Arguments From(string name) => Parse(environment.GetValueOrDefault(name, "").Replace("$$", "$"));
    }

    /// <summary>Parses the variable's value. Goals, and flags that cannot be inherited, are dropped.</summary>
    internal static Arguments Parse(string text)
    {
        var words = Split(text);
        if (words is [[not '-', ..] first, ..] && !first.Contains('='))
            words[0] = $"-{first}";
        var arguments = Arguments.Parse(words, Flags.All, isLenient: true);
        arguments.Words.RemoveAll(word => Assignment.ParsePlain(word) is null);
        var dropped = Flags.All.Except([.. Flags.Inherited, Flags.Stop, Flags.NotSilent, Flags.JobserverStyle]);
        return arguments.Without(dropped.ToList());
    }

    /// <summary>Sets <c>MAKEFLAGS</c>, <c>MFLAGS</c> and <c>GNUMAKEFLAGS</c> from the flags in force.</summary>
    /// <param name="isRead">Whether the Makefile is read. Until then, flags with a value are left out.</param>
    internal static void Define(Dictionary<string, Variable> globals, Arguments flags, bool isRead)
    {
        var given = Flags.Inherited.Where(flag => flags.Has(flag) && flag != Flags.Eval).ToList();
        var isLetter = given.ToLookup(flag => flag is { Takes: FlagArgument.Nothing, Spellings: [[_, not '-'], ..] });
        var letters = string.Concat(isLetter[true].Select(flag => flag.Spellings[0][1]));
        var shown = isLetter[false].Where(flag => isRead || flag.Takes == FlagArgument.Nothing);
        var others = string.Concat(shown.Select(flag => Spelled(flags, flag)));
        var overrides =
            isRead && globals.GetValueOrDefault(Overrides) is { Value: not "" } ? $" -- $({Overrides})" : "";
        var evals = string.Concat(flags.All(Flags.Eval).Select(text => $" --eval={Quoted(text).Replace("$", "$$")}"));

        var environmentWins = flags.Has(Flags.EnvironmentWins);
        var inherited = environmentWins ? VariableOrigin.EnvironmentOverride : VariableOrigin.Environment;
        Set(Name, letters + others + evals + overrides, environmentWins ? inherited : VariableOrigin.File);
        Set("MFLAGS", letters == "" ? others.TrimStart() : $"-{letters}{others}", inherited);
        Set(GnuName, "", inherited);

        void Set(string name, string value, VariableOrigin origin)
        {
            var isExported = globals.GetValueOrDefault(name)?.IsExported ?? true;
            globals[name] = new Variable(name, value, isRecursive: true, origin) { IsExported = isExported };
        }
    }

    /// <summary>Quotes definitions as <c>MAKEOVERRIDES</c> has them, with the last first.</summary>
    internal static string Spelled(IEnumerable<Variable> definitions) =>
        Words.Join(
            definitions
                .Reverse()
                .Select(each => $"{Quoted(each.Name)}{(each.IsRecursive ? "=" : ":=")}{Quoted(each.Value)}")
        );

    private static string Spelled(Arguments flags, Flag flag)
    {
        var values = flag == Flags.IncludeFolder ? flags.All(flag) : [flags.Last(flag)!];
        var separator = flag.Spellings[0][1] == '-' ? "=" : "";
        var escaped = values.Select(value => Quoted(value).Replace("$", "$$"));
        return string.Concat(escaped.Select(value => value == "" ? $" {flag}" : $" {flag}{separator}{value}"));
    }

    private static string Quoted(string text) =>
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
