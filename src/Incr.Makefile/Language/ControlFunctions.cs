using System.Numerics;

namespace Incr.Makefile.Language;

/// <summary>The functions that choose what to expand, or that look at the variables and rules themselves.</summary>
internal static class ControlFunctions
{
    public static IEnumerable<MakeFunction> All =>
        [
            new("if", 2, 3, If) { IsLazy = true },
            new("or", 1, int.MaxValue, Or) { IsLazy = true },
            new("and", 1, int.MaxValue, And) { IsLazy = true },
            new("foreach", 3, 3, ForEach) { IsLazy = true },
            new("let", 3, 3, Let) { IsLazy = true },
            new("intcmp", 2, 5, CompareIntegers) { IsLazy = true },
            new("call", 1, int.MaxValue, Call),
            new("value", 1, 1, (expander, given) => expander.Scope.Find(given[0])?.Value ?? ""),
            new("origin", 1, 1, (expander, given) => OriginOf(expander.Scope.Find(given[0]))),
            new("flavor", 1, 1, (expander, given) => expander.Scope.Find(given[0]) is not { } variable ? "undefined"
                : variable.IsRecursive ? "recursive"
                : "simple"),
            new("eval", 1, 1, Evaluate),
        ];

    /// <summary>Expands a condition. Space is dropped before expanding, so a value of only space is true.</summary>
    private static string Test(Expander expander, string condition) => expander.Expand(condition.Trim(Words.Space));

    private static string If(Expander expander, string[] given)
    {
        var (unknowns, otherwise) = (expander.DryExpansion?.SkippedShellCalls.Count, given.ElementAtOrDefault(2) ?? "");
        var holds = Test(expander, given[0]) != "";

        // If the answer hangs on a $(shell) that has not run, either branch may be the one.
        if (expander.DryExpansion is { } dryExpansion && dryExpansion.SkippedShellCalls.Count != unknowns)
            dryExpansion.Effects.Add(expander.Expand(holds ? otherwise : given[1]));
        return expander.Expand(holds ? given[1] : otherwise);
    }

    private static string Or(Expander expander, string[] conditions) =>
        conditions.Select(each => Test(expander, each)).FirstOrDefault(value => value != "", "");

    private static string And(Expander expander, string[] conditions)
    {
        var value = "";
        return conditions.All(condition => (value = Test(expander, condition)) != "") ? value : "";
    }

    private static string ForEach(Expander expander, string[] given)
    {
        var (name, length) = (Words.Split(expander.Expand(given[0])).First, 0L);
        var inner = expander with { Scope = expander.Scope.With([(name, "")]) };
        return Words.Map(expander.Expand(given[1]), word =>
        {
            inner.Scope.Set(name, word, VariableOrigin.Automatic);
            var value = inner.Expand(given[2]);
            expander.CheckLength(length += value.Length);
            return value;
        });
    }

    /// <summary>Each name gets one word, and the last name all the rest.</summary>
    private static string Let(Expander expander, string[] given)
    {
        var (names, rest) = (Words.Of(expander.Expand(given[0])), expander.Expand(given[1]).TrimStart(Words.Space));
        var locals = new (string Name, string Value)[names.Length];
        for (var i = 0; i < names.Length; i++)
        {
            var word = i == names.Length - 1 ? rest : Words.Split(rest).First;
            (locals[i], rest) = ((names[i], word), rest[word.Length..].TrimStart(Words.Space));
        }

        return (expander with { Scope = expander.Scope.With(locals) }).Expand(given[2]);
    }

    /// <summary>The branches are for less, equal and greater. Without one for greater, that for equal counts.</summary>
    private static string CompareIntegers(Expander expander, string[] given)
    {
        var texts = Array.ConvertAll(given[..2], expander.Expand);

        // A $(shell) that has not run is no number, and any branch may be the one.
        if (expander.DryExpansion?.SkippedShellCalls is [_, ..] && !texts.All(text => Integers.Parse(text) is not null))
            return $"$(intcmp {string.Join(',', texts.Concat(given[2..].Select(expander.Expand)))})";

        var (left, right) = (Number(texts[0], "first"), Number(texts[1], "second"));
        if (given is [_, _])
            return left == right ? $"{left}" : "";
        var branch =
            left < right ? 2
            : left > right && given.Length == 5 ? 4
            : 3;
        return expander.Expand(given.ElementAtOrDefault(branch) ?? "");

        BigInteger Number(string text, string which) =>
            Integers.Parse(text)
            ?? throw expander.Error($"non-numeric {which} argument to 'intcmp' function: {Integers.Shown(text)}");
    }

    private static string Call(Expander expander, string[] given)
    {
        var name = given[0].Trim(Words.Space);
        if (MakeFunction.Named(name) is { } function)
            return given is [_] && function.MinArguments == 1 ? "" : function.Apply(expander, given[1..]);
        if (expander.Scope.Find(name) is not { } variable)
            return name == "" ? "" : expander.Use(name);

        var arguments = new (string, string)[Math.Max(given.Length, expander.Scope.Arguments)];
        for (var i = 0; i < arguments.Length; i++)
            arguments[i] = (i.ToString(CultureInfo.InvariantCulture), i == 0 ? name : i < given.Length ? given[i] : "");
        var inner = expander with { Scope = expander.Scope.With(arguments, isCall: true) };
        return variable.IsAddition ? inner.ValueOf(name) : inner.Reenter(variable);
    }

    public static string OriginOf(Variable? variable) =>
        variable?.Origin switch
        {
            null => "undefined",
            VariableOrigin.Default => "default",
            VariableOrigin.Environment => "environment",
            VariableOrigin.File => "file",
            VariableOrigin.EnvironmentOverride => "environment override",
            VariableOrigin.CommandLine => "command line",
            VariableOrigin.Override => "override",
            _ => "automatic",
        };

    private static string Evaluate(Expander expander, string[] given)
    {
        var (makefile, text) = (expander.Makefile, given[0]);
        if (expander.DryExpansion is { } dryExpansion)
            dryExpansion.Effects.Add($"$(eval {text}) {expander.Expand(text)}");
        else
            new StatementReader(makefile, expander.Scope, new LineReader(text, _ => expander.Place)).Read();
        return "";
    }
}
