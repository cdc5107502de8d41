namespace Incr.Makefile.Language;

/// <summary>Replaces the references in text by their values.</summary>
/// <param name="Place">The line that is being read or run.</param>
internal sealed record Expander(ParsedMakefile Makefile, Scope Scope, Place? Place)
{
    /// <summary>A limit is needed, since a few lines can double a text for ever.</summary>
    private const int LongestText = 256 << 20;

    /// <summary>The definition of the variable that is being expanded, if any. Errors are reported there.</summary>
    private Place? Definition { get; init; }

    /// <summary>If not null, a recipe is expanded only to be judged, and nothing may have an effect.</summary>
    public DryExpansion? DryExpansion { get; init; }

    /// <summary>Whether the text is for the environment of a <c>$(shell)</c>. See <see cref="ShellExports"/>.</summary>
    public bool IsForShell { get; init; }

    public MakeHost Host => Makefile.Host;

    public void Warn(string message)
    {
        if (DryExpansion is null)
            Host.Console.Warn(message, Place);
    }

    public MakefileException Error(string cause, string? remedy = null) => new(cause, Definition ?? Place, remedy);

    public string Expand(string text)
    {
        if (!text.Contains('$'))
            return text;
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw Error("references are nested too deeply", "does a function call itself without end?");

        var result = new TextBuilder();
        var rest = text.AsSpan();
        for (int dollar; (dollar = rest.IndexOf('$')) >= 0;)
        {
            var (value, length) = Reference(rest[dollar..]);
            if (length == text.Length)
                return value;
            CheckLength((long)result.Length + dollar + value.Length);
            result.Append(rest[..dollar]);
            result.Append(value);
            rest = rest[(dollar + length)..];
        }

        result.Append(rest);
        return result.Finish();
    }

    /// <summary>Expands text without effects, only to see its value. Gives null if that is an error.</summary>
    public string? TryExpandDry(string text)
    {
        try
        {
            return (DryExpansion is null ? this with { DryExpansion = new("") } : this).Expand(text);
        }
        catch (MakefileException)
        {
            return null;
        }
    }

    public string Preview(string text) => TryExpandDry(text) ?? "";

    public void CheckLength(long length)
    {
        if (length > LongestText)
            throw Error($"this expands to more than the limit of {LongestText >> 20} MiB");
    }

    /// <summary>A variable's expanded value; empty if there is no such variable.</summary>
    public string ValueOf(string name)
    {
        var found = Scope.Find(name);
        var value = found switch
        {
            null => "",
            { Name: SpecialVariables.AllNames, Origin: VariableOrigin.Default } => AllNames(),
            { IsAddition: false } variable => ValueOf(variable),
            _ => Sum([.. Scope.FindAll(name)]),
        };
        if (found is { IsSecret: true })
            Host.Console.Secrets.NoteValue(name, value);
        DryExpansion?.Used.Add((name, value));
        return value;
    }

    /// <summary>The value for a written reference, with the warning of <c>--warn-undefined-variables</c>.</summary>
    public string Use(string name)
    {
        var value = ValueOf(name);
        var isUndefined = value == "" && Makefile.Flags.Has(Flags.WarnUndefined) && Scope.Find(name) is null;
        if (isUndefined && !SpecialVariables.MayBeUnset.Contains(name))
            Warn($"warning: undefined variable '{name}'");
        return value;
    }

    /// <summary>Expands a variable without the check for self-reference, since <c>call</c> allows recursion.</summary>
    public string Reenter(Variable variable) =>
        variable.IsRecursive && variable.Value.Contains('$')
            ? (this with { Definition = variable.Place ?? Definition }).Expand(variable.Value)
            : variable.Value;

    private string AllNames()
    {
        Host.FileSystem.RestOnAllVariables();
        return Words.Join(Makefile.Globals.Own.Keys);
    }

    private string Sum(List<Variable> innermostFirst)
    {
        var first = innermostFirst.FindIndex(variable => !variable.IsAddition);
        var parts = Enumerable.Reverse(first < 0 ? innermostFirst : innermostFirst[..(first + 1)]);
        return parts.Select(ValueOf).Aggregate((sum, more) => sum == "" ? more : $"{sum} {more}");
    }

    private string ValueOf(Variable variable)
    {
        if (!variable.IsRecursive)
            return variable.Value;
        var (outer, own) = (variable.ExpandedBy, (object?)DryExpansion ?? Makefile);
        if (outer == own && IsForShell)
        {
            Host.FileSystem.RestOnVariable(variable.Name);
            return Host.Options.Environment.GetValueOrDefault(variable.Name, "");
        }

        if (outer == own)
        {
            var cause = $"Recursive variable '{variable.Name}' references itself (eventually)";
            throw new MakefileException(cause, variable.Place ?? Place, "to extend it, use '+=' or ':='");
        }

        variable.ExpandedBy = own;
        try
        {
            return Reenter(variable);
        }
        finally
        {
            variable.ExpandedBy = outer;
        }
    }

    /// <summary>Expands the reference that the text starts with, and gives that reference's length.</summary>
    private (string Value, int Length) Reference(ReadOnlySpan<char> text)
    {
        if (text is [_] or [_, '$', ..])
            return ("$", Math.Min(text.Length, 2));
        if (text[1] is not ('(' or '{'))
            return (Use(text[1..2].ToString()), 2);

        var closer = Syntax.CloserOf(text[1]);
        if (MakeFunction.At(text[2..]) is { } function)
        {
            var end = Syntax.EndOfBracket(text, 1);
            if (end < 0)
                throw Error($"unterminated call to function '{function.Name}': missing '{closer}'");
            var arguments = text[(2 + function.Name.Length)..end].TrimStart(Words.Space);
            return (function.Call(this, arguments, opener: text[1]), end + 1);
        }

        // In a plain name, brackets do not nest.
        var first = text.IndexOf(closer);
        if (first < 0)
            throw Error("unterminated variable reference", $"add the '{closer}', or write '$$' for a dollar sign");
        var last = text[2..first].Contains('$') && Syntax.EndOfBracket(text, 1) is >= 0 and var outer ? outer : first;
        return (Substituted(Expand(text[2..last].ToString())), last + 1);
    }

    /// <summary>Expands the inside of a variable reference: a name, or <c>name:from=to</c>.</summary>
    private string Substituted(string reference)
    {
        if (
            !reference.Contains(':')
            || reference.Split(':', 2) is not [var name, var change]
            || change.Split('=', 2) is not [var from, var to]
        )
        {
            return Use(reference);
        }

        return Pattern.Parse(from) is { HasStem: true } pattern
            ? TextFunctions.Substitute(pattern, Pattern.Parse(to), Use(name))
            : TextFunctions.Substitute(new("", Pattern.Parse(from).Prefix), new("", to), Use(name));
    }
}
