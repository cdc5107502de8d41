using System.Globalization;
using System.Text;

namespace Incr.Makefile.Converting;

/// <summary>Turns make's text into a Buildfile's, a reference at a time.</summary>
internal sealed class Translator
{
    private const int DeepestCall = 20;

    private static readonly string[] NoTaskNames = Words.Of("glob env var eq sum map lines");

    private readonly ParsedMakefile makefile;
    private readonly Manuscript manuscript;

    public Translator(ParsedMakefile makefile, Manuscript manuscript)
    {
        (this.makefile, this.manuscript) = (makefile, manuscript);
        History = new History(makefile, manuscript);
        Phrases = new Phrases(History.Knows);
        Values = new Values(makefile, this);
    }

    public History History { get; }

    public Phrases Phrases { get; }

    public Values Values { get; }

    public Remarks Remarks => manuscript.Remarks;

    /// <summary>The variables that are called as functions, each with its number of parameters and its value.</summary>
    public OrderedDictionary<string, (int Parameters, string Value)> Tasks { get; } = [];

    /// <summary>Each argument of <c>wildcard</c>, as written.</summary>
    public List<(string Patterns, Place? Place)> Wildcards { get; } = [];

    public string Text(string text, Vantage vantage)
    {
        var (result, end) = (new StringBuilder(), 0);
        foreach (var piece in References.Pieces(text))
        {
            var isApart = IsGap(end - 1) && IsGap(end + piece.Length);
            end += piece.Length;
            result.Append(
                Reference.Parse(piece) switch
                {
                    null => piece == "$" ? "$$" : piece,
                    { Function: { } function } call => Call(piece, function, call.Arguments, vantage, isApart),
                    { Arguments: [var name, var from, var to] } => Substitution(name, from, to, vantage),
                    var variable => Variable(variable.Arguments[0], vantage),
                }
            );
        }

        return result.ToString();

        bool IsGap(int at) => at < 0 || at >= text.Length || char.IsWhiteSpace(text[at]);
    }

    /// <summary>A word among a rule's targets or prerequisites.</summary>
    public string Text(Word word, string stem = "$*", IReadOnlyCollection<string>? hidden = null)
    {
        var vantage = word.IsDeferred
            ? new Vantage(word.Site.Place).With("*", stem)
            : Vantage.At(word.Site, hidden ?? []);
        return word.IsWild ? Phrases.Call("glob", Text(word.Text, vantage)) : Text(word.Text, vantage);
    }

    /// <returns>An expression, and whether the branch is taken if that is empty rather than if it is not.</returns>
    public (string Text, bool IsNegated) Condition(Branch branch, IReadOnlyCollection<string> hidden)
    {
        var vantage = Vantage.At(branch.Fork.Site, hidden) with { IsTest = true };
        if (branch.Test is "ifdef" or "ifndef")
            return (Variable(branch.Operands, vantage), branch.Test == "ifndef");

        var operands = Conditionals.Compared(branch.Operands)!.Value;
        var (left, right) = (Exact(operands.Left, vantage), Exact(operands.Right, vantage));
        return left == "" || right == "" ? (left + right, branch.Test == "ifeq")
            : !(left + right).Contains('$') ? (left == right ? "true" : "", branch.Test == "ifneq")
            : (Phrases.Call("eq", left, right), branch.Test == "ifneq");
    }

    /// <summary>make takes no notice if a probe fails, and a Buildfile stops.</summary>
    public string Probe(string script, Vantage vantage) =>
        Text(script, vantage with { IsTest = false }).Trim() is not "" and var text
            ? Phrases.Call("shell", ShellText.CannotFail(text) ? text : ShellText.Forgiven(text, text))
            : "";

    private string Exact(string text, Vantage vantage) => Phrases.WithSpaceKept(Text(text, vantage));

    private string Variable(string name, Vantage vantage)
    {
        if (name.Contains('$'))
            return Phrases.Call("var", Text(name, vantage), "");
        if (vantage.Locals.TryGetValue(name, out var local))
            return local;
        if (References.IsAutomatic(name))
            return vantage.Time == Vantage.End ? Automatic(name, vantage) : "";

        // Only a rule with '%' has a stem. For another, a variable that needs one is written out.
        var lacksStem = vantage.Locals.GetValueOrDefault("*", "$*") != "$*";
        if (lacksStem && History.Knows("*") && History.Reach(name).Contains("*"))
            return vantage.Depth < DeepestCall ? Values.Of(name, vantage with { Depth = vantage.Depth + 1 }) : "";
        if (name == "" || (References.IsParameter(name) && !History.Knows(name)))
            return "";
        if (name == ParsedMakefile.FilesRead)
            return Phrases.Literal(manuscript.FilesRead.GetValueOrDefault(vantage.Time, ValueHere(name)));
        if (!References.IsMakesOwn(name))
            return Values.Reference(name, vantage);

        var value = name is "MAKEFLAGS" or "MFLAGS" or "MAKEOVERRIDES" ? "" : ValueHere(name);
        Remarks.Add(vantage.Place, $"a Buildfile has no $({name}), so it is '{value}'; use a variable of your own");
        return Phrases.Literal(value);
    }

    private string ValueHere(string name) => makefile.Expander.ValueOf(name);

    private string Automatic(string name, Vantage vantage)
    {
        switch (name)
        {
            case [var whole, 'D']:
                return $"$(patsubst %/, %, $(dir {Variable($"{whole}", vantage)}))";
            case [var whole, 'F']:
                return $"$(notdir {Variable($"{whole}", vantage)})";
            case "?":
                Remarks.Add(vantage.Place, "$? is now $^, since old outputs are removed; 'append' adds only the new");
                return "$^";
            case "+":
                Remarks.Add(vantage.Place, "$+ is now $^, which has each input once; name those to be repeated");
                return "$^";
            case "|" or "%":
                Remarks.Add(vantage.Place, $"a Buildfile has no ${name}, so it is left out; write the names");
                return "";
            default:
                return $"${name}";
        }
    }

    private string Substitution(string name, string from, string to, Vantage vantage)
    {
        var (words, old, fresh) = (Variable(name, vantage), Text(from, vantage), Text(to, vantage));
        if (words == $"$({name})" && !(from + to).AsSpan().ContainsAny(" ()") && !old.Contains('='))
            return $"$({name}:{old}={fresh})";
        var stem = old.Contains('%') ? "" : "%";
        return Phrases.Call("patsubst", stem + old, stem + fresh, words);
    }

    /// <remarks>A Buildfile drops the space around arguments, which matters unless the call stands apart.</remarks>
    private string Call(string written, string function, string[] given, Vantage vantage, bool isApart)
    {
        var (test, plain) = (vantage with { IsTest = true }, vantage with { IsTest = false });
        switch (function, given)
        {
            case ("shell", _):
                return Probe(given[0], vantage);
            case ("wildcard", _):
                Wildcards.Add((given[0], vantage.Place));
                return Phrases.Call("glob", Text(given[0].Replace("**", "*"), plain));
            case ("if", [var condition, var then, .. var otherwise]):
                return Phrases.If(Text(condition.Trim(), test), Result(then), Result(string.Concat(otherwise)));
            case ("and" or "or", _):
                return Phrases.Call(function, given.Select(each => Text(each, test)));
            case ("foreach", [var name, var words, var body]):
                var inner = plain.With(name.Trim(), Phrases.Variable(name.Trim()));
                return Phrases.Call(function, Phrases.NameFor(name.Trim()), Text(words, plain), Text(body, inner));
            case ("subst" or "findstring" or "addprefix" or "addsuffix", [.. var firsts, var last]) when IsComplete():
                var subject = function == "subst" ? Result(last) : Text(last, plain);
                return Phrases.Call(function, [.. firsts.Select(each => Exact(each, plain)), subject]);
            case ("call", [var name, .. var arguments]) when !name.Contains('$') && vantage.Depth < DeepestCall:
                return Makefile.Function.Named(name.Trim()) is null
                    ? Invoke(name.Trim(), Array.ConvertAll(arguments, each => Text(each, plain)), vantage)
                    : Call(written, name.Trim(), arguments is [] ? [""] : arguments, vantage, isApart);
            case ("info" or "warning", _):
                Remarks.Add(vantage.Place, $"this $({function}) is left out; echo it in a rule");
                return "";
            case ("eval" or "file" or "guile", _):
                Remarks.Add(vantage.Place, $"a Buildfile has no $({function}), so it is left out; use a command");
                return "";
            case (not ("call" or "origin" or "flavor" or "value"), _) when IsComplete():
                return Phrases.Call(function, given.Select(each => Text(each, plain)));
            default:
                Remarks.Add(vantage.Place, $"this $({function}) is replaced by what it gives here; check that");
                return Phrases.Literal(Rehearsed.Expand(makefile.Expander, written));
        }

        string Result(string text) => isApart && !vantage.IsTest ? Text(text, vantage).Trim() : Exact(text, vantage);

        bool IsComplete() => given.Length >= Makefile.Function.Named(function)!.Least;
    }

    /// <summary>A task sees nothing of its caller, so a function that needs to is written out.</summary>
    private string Invoke(string name, string[] arguments, Vantage vantage)
    {
        var mentions = History.Reach(name);
        var count = History.Mentions(name).Where(References.IsParameter).Select(Number).DefaultIfEmpty().Max();
        var filled = Enumerable.Range(0, count).Select(i => arguments.ElementAtOrDefault(i) ?? "").ToArray();
        if (count == 0)
            return Variable(name, vantage);

        var seesCaller = mentions.Any(each =>
            References.IsAutomatic(each)
            || History.IsSetForTargets(each)
            || (vantage.Locals.ContainsKey(each) && !References.IsParameter(each))
        );
        if (seesCaller || !History.IsSettled(name, vantage) || NoTaskNames.Contains(name))
            return Values.Of(name, Binding(vantage with { Depth = vantage.Depth + 1 }, filled));

        if (Tasks.TryAdd(Phrases.NameFor(name), default))
        {
            var parameters = Enumerable.Range(1, count).Select(number => $"$({number})").ToArray();
            Tasks[Phrases.NameFor(name)] = (count, Values.Of(name, Binding(new(vantage.Place), parameters)));
        }

        return Phrases.Call(Phrases.NameFor(name), filled);

        Vantage Binding(Vantage outer, string[] values) =>
            values.Prepend(name).Index().Aggregate(outer, (inner, each) => inner.With($"{each.Index}", each.Item));

        static int Number(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);
    }
}
