namespace Incr.Convert;

/// <summary>Translates make's text into a Buildfile's, one reference at a time.</summary>
internal sealed class ReferenceTranslator(ParsedMakefile makefile, SyntaxTree syntaxTree)
{
    private const int DeepestCall = 20;

    private static readonly string[] NoTaskNames = Words.Of("glob env var eq sum map lines");

    public AssignmentHistory History { get; } = new(makefile, syntaxTree);

    public Emitter Emitter => field ??= new(History.Knows);

    public VariableTranslator Values => field ??= new(makefile, this);

    public ConversionWarnings Warnings => syntaxTree.Warnings;

    /// <summary>The variables that <c>$(call)</c> uses as functions, each with its parameter count and body.</summary>
    public OrderedDictionary<string, (int Parameters, string Value)> Tasks { get; } = [];

    /// <summary>Each argument of <c>wildcard</c>, as written.</summary>
    public List<(string Patterns, Place? Place)> Wildcards { get; } = [];

    public string Text(string text, TranslationContext context)
    {
        var (result, end) = (new StringBuilder(), 0);
        foreach (var piece in References.Pieces(text))
        {
            var isApart = IsGap(end - 1) && IsGap(end + piece.Length);
            end += piece.Length;
            result.Append(
                MakeReference.Parse(piece) switch
                {
                    null => piece == "$" ? "$$" : piece,
                    { Function: { } function } call => Call(piece, function, call.Arguments, context, isApart),
                    { Arguments: [var name, var from, var to] } => Substitution(name, from, to, context),
                    var variable => Variable(variable.Arguments[0], context),
                }
            );
        }

        return result.ToString();

        bool IsGap(int at) => at < 0 || at >= text.Length || char.IsWhiteSpace(text[at]);
    }

    public string Text(WrittenWord word, string stem = "$*", IReadOnlyCollection<string>? hidden = null)
    {
        var context = word.IsDeferred
            ? new TranslationContext(word.Site.Place).With("*", stem)
            : TranslationContext.At(word.Site, hidden ?? []);
        return word.IsWild ? Emitter.Call("glob", Text(word.Text, context)) : Text(word.Text, context);
    }

    /// <summary>Translates a branch's test. If negated, the branch is taken when the expression is empty.</summary>
    public (string Text, bool IsNegated) Condition(Branch branch, IReadOnlyCollection<string> hidden)
    {
        var context = TranslationContext.At(branch.Conditional.Site, hidden) with { IsTest = true };
        if (branch.Test is "ifdef" or "ifndef")
            return (Variable(branch.Operands, context), branch.Test == "ifndef");

        var operands = Conditionals.Compared(branch.Operands)!.Value;
        var (left, right) = (Exact(operands.Left, context), Exact(operands.Right, context));
        return left == "" || right == "" ? (left + right, branch.Test == "ifeq")
            : !(left + right).Contains('$') ? (left == right ? "true" : "", branch.Test == "ifneq")
            : (Emitter.Call("eq", left, right), branch.Test == "ifneq");
    }

    /// <summary>Translates <c>$(shell)</c>. make ignores a failure and a Buildfile stops, so that is masked.</summary>
    public string Probe(string script, TranslationContext context) =>
        Text(script, context with { IsTest = false }).Trim() is not "" and var text
            ? Emitter.Call("shell", ShellText.CannotFail(text) ? text : ShellText.IgnoringFailure(text, text))
            : "";

    private string Exact(string text, TranslationContext context) => Emitter.WithSpaceKept(Text(text, context));

    private string Variable(string name, TranslationContext context)
    {
        if (name.Contains('$'))
            return Emitter.Call("var", Text(name, context), "");
        if (context.Locals.TryGetValue(name, out var local))
            return local;
        if (References.IsAutomatic(name))
            return context.Time == TranslationContext.End ? Automatic(name, context) : "";

        // Only a rule with '%' has a stem. In any other rule, a variable that uses $* is written out.
        var lacksStem = context.Locals.GetValueOrDefault("*", "$*") != "$*";
        if (lacksStem && History.Knows("*") && History.Reach(name).Contains("*"))
            return context.Depth < DeepestCall ? Values.Of(name, context with { Depth = context.Depth + 1 }) : "";
        if (name == "" || (References.IsParameter(name) && !History.Knows(name)))
            return "";
        if (name == SpecialVariables.FilesRead)
            return Emitter.Literal(syntaxTree.FilesRead.GetValueOrDefault(context.Time, ValueHere(name)));
        if (!References.IsMakeOnly(name))
            return Values.Reference(name, context);

        var value = name is "MAKEFLAGS" or "MFLAGS" or "MAKEOVERRIDES" ? "" : ValueHere(name);
        Warnings.Add(context.Place, $"a Buildfile has no $({name}), so it is '{value}'; use a variable of your own");
        return Emitter.Literal(value);
    }

    private string ValueHere(string name) => makefile.Expander.ValueOf(name);

    private string Automatic(string name, TranslationContext context)
    {
        switch (name)
        {
            case [var whole, 'D']:
                return $"$(patsubst %/, %, $(dir {Variable($"{whole}", context)}))";
            case [var whole, 'F']:
                return $"$(notdir {Variable($"{whole}", context)})";
            case "?":
                Warnings.Add(context.Place, "$? is now $^, since old outputs are removed; 'append' adds only the new");
                return "$^";
            case "+":
                Warnings.Add(context.Place, "$+ is now $^, which has each input once; name those to be repeated");
                return "$^";
            case "|" or "%":
                Warnings.Add(context.Place, $"a Buildfile has no ${name}, so it is left out; write the names");
                return "";
            default:
                return $"${name}";
        }
    }

    private string Substitution(string name, string from, string to, TranslationContext context)
    {
        var (words, old, fresh) = (Variable(name, context), Text(from, context), Text(to, context));
        if (words == $"$({name})" && !(from + to).AsSpan().ContainsAny(" ()") && !old.Contains('='))
            return $"$({name}:{old}={fresh})";
        var stem = old.Contains('%') ? "" : "%";
        return Emitter.Call("patsubst", stem + old, stem + fresh, words);
    }

    /// <summary>
    /// Translates a function call. A Buildfile drops the space around arguments, which matters unless the call has
    /// space on both sides.
    /// </summary>
    private string Call(string written, string function, string[] given, TranslationContext context, bool isApart)
    {
        var (test, plain) = (context with { IsTest = true }, context with { IsTest = false });
        switch (function, given)
        {
            case ("shell", _):
                return Probe(given[0], context);
            case ("wildcard", _):
                Wildcards.Add((given[0], context.Place));
                return Emitter.Call("glob", Text(given[0].Replace("**", "*"), plain));
            case ("if", [var condition, var then, .. var otherwise]):
                return Emitter.If(Text(condition.Trim(), test), Result(then), Result(string.Concat(otherwise)));
            case ("and" or "or", _):
                return Emitter.Call(function, given.Select(each => Text(each, test)));
            case ("foreach", [var name, var words, var body]):
                var inner = plain.With(name.Trim(), Emitter.Variable(name.Trim()));
                return Emitter.Call(function, Emitter.NameFor(name.Trim()), Text(words, plain), Text(body, inner));
            case ("let", [var names, var words, var body]) when !names.Contains('$'):
                return Text(body, Let(Words.Of(names), Text(words, plain), context));
            case ("intcmp", [var left, var right, .. var results]):
                return Compare(Text(left, plain).Trim(), Text(right, plain).Trim(), Array.ConvertAll(results, Result));
            case ("subst" or "findstring" or "addprefix" or "addsuffix", [.. var firsts, var last]) when IsComplete():
                var operand = function == "subst" ? Result(last) : Text(last, plain);
                return Emitter.Call(function, [.. firsts.Select(each => Exact(each, plain)), operand]);
            case ("call", [var name, .. var arguments]) when !name.Contains('$') && context.Depth < DeepestCall:
                return MakeFunction.Named(name.Trim()) is null
                    ? Invoke(name.Trim(), Array.ConvertAll(arguments, each => Text(each, plain)), context)
                    : Call(written, name.Trim(), arguments is [] ? [""] : arguments, context, isApart);
            case ("info" or "warning", _):
                Warnings.Add(context.Place, $"this $({function}) is left out; echo it in a rule");
                return "";
            case ("eval" or "file" or "guile", _):
                Warnings.Add(context.Place, $"a Buildfile has no $({function}), so it is left out; use a command");
                return "";
            case (not ("call" or "let" or "origin" or "flavor" or "value"), _) when IsComplete():
                return Emitter.Call(function, given.Select(each => Text(each, plain)));
            default:
                Warnings.Add(context.Place, $"this $({function}) is replaced by what it gives here; check that");
                return Emitter.Literal(makefile.Expander.Preview(written));
        }

        string Result(string text) => isApart && !context.IsTest ? Text(text, context).Trim() : Exact(text, context);

        bool IsComplete() => given.Length >= MakeFunction.Named(function)!.MinArguments;
    }

    /// <summary>Binds each name of a <c>$(let)</c> to one word of a list, and the last to all the rest.</summary>
    private TranslationContext Let(string[] names, string list, TranslationContext context) =>
        names.Index().Aggregate(context, (inner, each) =>
            inner.With(
                each.Item,
                each.Index < names.Length - 1
                    ? Emitter.Call("word", $"{each.Index + 1}", list)
                    : Emitter.Call("wordlist", $"{each.Index + 1}", Emitter.Call("words", list), list)
            )
        );

    /// <summary>
    /// Translates <c>$(intcmp)</c>. A Buildfile compares only texts, so the shell compares the numbers.
    /// </summary>
    private string Compare(string left, string right, string[] results)
    {
        var (less, equal, greater) = results switch
        {
            [] => ("", Emitter.Call("sum", left), ""),
            [var first] => (first, "", ""),
            [var first, .. var rest] => (first, rest[0], rest[^1]),
        };
        return Emitter.If(Holds("-lt"), less, Emitter.If(Holds("-eq"), equal, greater));

        string Holds(string test) => Emitter.Call("shell", $"test {left} {test} {right} && echo true || true");
    }

    /// <summary>Translates <c>$(call)</c> to a task, or inlines it if the body uses the caller's variables.</summary>
    private string Invoke(string name, string[] arguments, TranslationContext context)
    {
        var mentions = History.Reach(name);
        var count = History.Mentions(name).Where(References.IsParameter).Select(Number).DefaultIfEmpty().Max();
        var filled = Enumerable.Range(0, count).Select(i => arguments.ElementAtOrDefault(i) ?? "").ToArray();
        if (count == 0)
            return Variable(name, context);

        var seesCaller = mentions.Any(each =>
            References.IsAutomatic(each)
            || History.IsSetForTargets(each)
            || (context.Locals.ContainsKey(each) && !References.IsParameter(each))
        );
        if (seesCaller || !History.IsSettled(name, context) || NoTaskNames.Contains(name))
            return Values.Of(name, Binding(context with { Depth = context.Depth + 1 }, filled));

        if (Tasks.TryAdd(Emitter.NameFor(name), default))
        {
            var parameters = Enumerable.Range(1, count).Select(number => $"$({number})").ToArray();
            Tasks[Emitter.NameFor(name)] = (count, Values.Of(name, Binding(new(context.Place), parameters)));
        }

        return Emitter.Call(Emitter.NameFor(name), filled);

        TranslationContext Binding(TranslationContext outer, string[] values) =>
            values.Prepend(name).Index().Aggregate(outer, (inner, each) => inner.With($"{each.Index}", each.Item));

        static int Number(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);
    }
}
