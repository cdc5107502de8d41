namespace Incr.Convert;

/// <summary>Folds all the assignments to a variable, and the conditionals around them, into one expression.</summary>
internal sealed class VariableTranslator(ParsedMakefile makefile, ReferenceTranslator translator)
{
    /// <summary>An earlier value that is longer than this gets a variable of its own and is not repeated.</summary>
    private const int LongestRepeated = 60;

    /// <summary>The variables that have the same defaults in a Buildfile as in make.</summary>
    private static readonly string[] Common = Words.Of("CC CXX AR CPPFLAGS CFLAGS CXXFLAGS LDFLAGS LDLIBS");

    /// <summary>make's built-in commands mention these variables, and hardly anyone sets them.</summary>
    private static readonly string[] Obscure = Words.Of("TARGET_ARCH TARGET_MACH LOADLIBES");

    private readonly Dictionary<string, string> builtIn = makefile.Flags.Has(Flags.NoVariables)
        ? []
        : BuiltInRules.Variables.ToDictionary(variable => variable.Name, variable => variable.Value);

    private readonly Dictionary<(string, int, string), string> earlier = [];
    private readonly HashSet<string> warned = [];
    private readonly HashSet<string> wanted = [];

    /// <summary>Variables that have been referred to, and so must be defined.</summary>
    public Queue<string> Wanted { get; } = [];

    private AssignmentHistory History => translator.History;

    private Emitter Emitter => translator.Emitter;

    /// <summary>Translates <c>$(name)</c>, to a reference or to the value that it has at that point.</summary>
    public string Reference(string name, TranslationContext context)
    {
        var isUnset = History[name] is [] && !History.IsSetForTargets(name);
        if (isUnset && Obscure.Contains(name) && !History.Knows(name))
            return "";
        if (isUnset && builtIn.TryGetValue(name, out var command) && command.Contains('$'))
            return Tidy(translator.Text(command, context));

        var text = History.IsSettled(name, context) ? Final(name) : Earlier(name, context);

        // make puts no space before an addition to an empty value, but the translation always does.
        var mayBeBlank = context.IsTest && History[name].Exists(each => each.Assignment.Operator == Operator.Add);
        return mayBeBlank && text.Contains('$') ? Emitter.Call("strip", text) : text;
    }

    /// <summary>A variable's value under <c>vars</c>; null if the Buildfile needs no definition.</summary>
    public string? Definition(string name) =>
        Common.Contains(name) && History[name] is []
            ? null
            : Of(name, new TranslationContext(null) { Hidden = History.HiddenFrom(name) });

    public bool IsUsed(string name) => wanted.Contains(name);

    /// <summary>An expression for the value that a variable has in a context.</summary>
    public string Of(string name, TranslationContext context)
    {
        var made = History.InForce(name, context.Time);

        // 'X := $(X) more' expands whatever was deferred in X until then.
        var (steps, until) = (new FoldStep[made.Count], context.Time);
        for (var i = made.Count - 1; i >= 0; i--)
        {
            var (site, assignment) = made[i];
            steps[i] = new(made[i], context with { Place = site.Place, Time = until, IsTest = false }, PathTo(site));
            if (assignment.Operator == Operator.Expand && References.Mentions(assignment.Value).Contains(name))
                until = site.Time;
        }

        return $"{Fold(name, steps, depth: 0, new FoldedValue(null, Initial(name), IsInitial: true))}";
    }

    /// <summary>The value for a rule's <c>vars</c>, in which the name itself means the global one.</summary>
    public string ForTarget(string name, IEnumerable<WrittenAssignment> assignments)
    {
        var isGlobal = History[name] is not [] || builtIn.ContainsKey(name);
        var value = new FoldedValue(null, Final(name), IsInitial: !isGlobal);
        foreach (var each in assignments)
            value = Apply(name, new FoldStep(each, new TranslationContext(each.Site.Place), []), value);
        return $"{value}";
    }

    /// <summary>The branches around a statement that become <c>$(if)</c>, from the outside in.</summary>
    private static List<Branch> PathTo(StatementSite site) =>
        site.Branch is { Conditional.IsFrozen: false } branch ? [.. PathTo(branch.Conditional.Site), branch] : [];

    private static string Tidy(string text) => Words.Join(Words.Of(text));

    private string Final(string name)
    {
        if (wanted.Add(name))
            Wanted.Enqueue(name);
        return Emitter.Variable(name);
    }

    private string Earlier(string name, TranslationContext context)
    {
        var key = (name, context.Time, Words.Join(context.Hidden));
        if (earlier.TryGetValue(key, out var text))
            return text;
        earlier[key] = "";
        if (History[name] is not [] && warned.Add(name) && History[name][0].Site.Time < context.Time)
        {
            translator.Warnings.Add(
                context.Place,
                $"'{name}' changes later, so its value at this line is written out; {name}=... does not reach that copy"
            );
        }

        var then = new TranslationContext(context.Place, context.Time) { Hidden = context.Hidden };
        return earlier[key] = Short(name, Of(name, then));
    }

    private string Short(string name, string text) =>
        text.Length <= LongestRepeated || References.Mentions(text).Any(References.IsParameter)
            ? text
            : Emitter.Helper(Emitter.NameFor(name), text);

    /// <summary>An expression for a variable's value before any assignment.</summary>
    private string Initial(string name) =>
        name switch
        {
            "CURDIR" => "$(abspath .)",
            "SHELL" => Shell.Default.CommandLine,
            "MAKE" => InnerBuild(),
            _ when Emitter.NameFor(name) != name && name != "HERE" => "",
            _ when builtIn.GetValueOrDefault(name, "") is not "" and var value =>
                Emitter.Call("env", name, Tidy(translator.Text(value, new TranslationContext(null)))),
            _ => Emitter.Call("env", name),
        };

    /// <summary>The value of <c>$(MAKE)</c>: the program, with the command line's definitions.</summary>
    private string InnerBuild()
    {
        var (host, program) = (makefile.Host, makefile.Host.Options.Program);
        var folders = host.Options.Environment.GetValueOrDefault("PATH", "").Split(':');
        if (Array.Exists(folders, folder => host.Exists(Paths.Join(folder, "incr"))))
            program = "incr";
        return Words.Join([Emitter.Literal(program), .. History.Typed.Select(name => $"{name}='{Final(name)}'")]);
    }

    private FoldedValue Fold(string name, ArraySegment<FoldStep> steps, int depth, FoldedValue value)
    {
        for (int start = 0, end; start < steps.Count; start = end)
        {
            var conditional = ConditionalOf(steps[start]);
            end = start + 1;
            while (conditional is not null && end < steps.Count && ConditionalOf(steps[end]) == conditional)
                end++;
            value = conditional is null
                ? Apply(name, steps[start], value)
                : Choose(name, conditional, steps[start..end], depth, value);
        }

        return value;

        WrittenConditional? ConditionalOf(FoldStep step) => step.Path.ElementAtOrDefault(depth)?.Conditional;
    }

    private FoldedValue Choose(
        string name,
        WrittenConditional conditional,
        ArraySegment<FoldStep> steps,
        int depth,
        FoldedValue before
    )
    {
        var outcomes = Outcomes();
        var onlyAdds = outcomes.TrueForAll(outcome => outcome.Since(before) is not null);
        var repeats =
            outcomes.Count(each => each.Since(before) is not null) + (conditional.Branches[^1].Test == "" ? 0 : 1);
        if (!onlyAdds && repeats > 1 && Short(name, $"{before}") is var text && text != $"{before}")
        {
            // If the earlier value were repeated in several branches, it would double with each conditional.
            before = before with { Before = null, Text = text };
            outcomes = Outcomes();
        }

        var chosen = onlyAdds ? "" : $"{before}";
        foreach (var (branch, outcome) in conditional.Branches.Zip(outcomes).Reverse())
        {
            var then = onlyAdds ? outcome.Since(before)! : $"{outcome}";
            chosen =
                branch.Test == "" || then == chosen ? then
                : translator.Condition(branch, steps[0].Context.Hidden) is var (test, isNegated) && isNegated
                    ? Emitter.If(test, chosen, then)
                : Emitter.If(test, then, chosen);
        }

        return new FoldedValue(onlyAdds ? before : null, chosen) { IsEarly = outcomes.Exists(each => each.IsEarly) };

        List<FoldedValue> Outcomes() =>
            conditional.Branches.ConvertAll(branch =>
                Fold(name, steps.Where(step => ReferenceEquals(step.Path[depth], branch)).ToArray(), depth + 1, before)
            );
    }

    private FoldedValue Apply(string name, FoldStep step, FoldedValue value)
    {
        var (site, assignment) = step.Written;
        var text = IsSpaceMeant(name, assignment.Value) ? assignment.Value : assignment.Value.TrimEnd(' ', '\t');
        if (!text.AsSpan().ContainsAny("\"'\\\n"))
            text = text.Replace('\t', ' ');
        if (assignment.Modifiers.HasFlag(Modifiers.Undefine))
            return new(null, "");
        if (assignment.Modifiers.HasFlag(Modifiers.Override))
            Warn($"{name}=... on the command line now wins over 'override'; set it whole");

        switch (assignment.Operator)
        {
            case Operator.Default when value.IsInitial && builtIn.ContainsKey(name):
                Warn($"'?=' never sets '{name}', which make has already; set it in 'vars'");
                return value;
            case Operator.Default:
                return value.IsInitial ? new(null, Emitter.Call("env", text == "" ? [name] : [name, Late()]))
                    : value.IsCertain ? value
                    : new(null, Emitter.Call("or", $"{value}", Late()));
            case Operator.Add:
                return new(value, value.IsEarly ? Early(text) : Late()) { IsEarly = value.IsEarly };
            case Operator.Run:
                return new(null, translator.Probe(text, Now())) { IsCertain = true };
            case Operator.Expand when step.Written.Result is { } result:
                Warn($"only make can work out '{name}', so it is as it is here; check that");
                return new(null, Emitter.Literal(result)) { IsEarly = true, IsCertain = true };
            case Operator.Expand when Words.Split(text) is var (first, more) && first == $"$({name})":
                return new(value, Early(more)) { IsEarly = true };
            case Operator.Expand:
                return new(null, Early(text)) { IsEarly = true, IsCertain = true };
            default:
                return new(null, Late()) { IsCertain = true };
        }

        void Warn(string message) => translator.Warnings.Add(site.Place, message);

        string Late() => translator.Text(text, step.Context);

        string Early(string part) =>
            translator.Text(part, References.Mentions(part).Contains(name) ? Now().With(name, $"{value}") : Now());

        TranslationContext Now() => TranslationContext.At(site, step.Context.Hidden);
    }

    /// <summary>Whether a value's trailing space counts. Nearly always it only comes before a comment.</summary>
    private bool IsSpaceMeant(string name, string value) =>
        History.IsTested(name)
        || makefile.Globals.Find(name)?.IsExported == true
        || (value is [.., ')', ' '] && Words.IsBlank(makefile.Expander.Preview(value)));

    /// <summary>An assignment, the context for its deferred text, and the branches around it.</summary>
    private sealed record FoldStep(WrittenAssignment Written, TranslationContext Context, List<Branch> Path);

    /// <summary>A value as a chain of additions, so that 10,000 uses of <c>+=</c> copy nothing.</summary>
    private sealed record FoldedValue(FoldedValue? Before, string Text, bool IsInitial = false)
    {
        /// <summary>Whether the variable is simple, so that make expands an addition at once.</summary>
        public bool IsEarly { get; init; }

        /// <summary>Whether the variable is set whichever branches are taken.</summary>
        public bool IsCertain { get; init; } = Before?.IsCertain ?? false;

        /// <summary>The text added since an earlier value; null if that value has been replaced.</summary>
        public string? Since(FoldedValue? earlier)
        {
            var (parts, value) = (new Stack<string>(), (FoldedValue?)this);
            for (; value is not null && !ReferenceEquals(value, earlier); value = value.Before)
                parts.Push(value.Text);
            return ReferenceEquals(value, earlier) ? Words.Join(parts.Where(part => part != "")) : null;
        }

        public override string ToString() => Since(null)!;
    }
}
