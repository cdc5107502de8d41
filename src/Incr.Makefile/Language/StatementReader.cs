namespace Incr.Makefile.Language;

/// <summary>Reads one file or <c>eval</c> text line by line, and carries out each statement as it comes.</summary>
/// <param name="scope">The global scope, or that of the <c>eval</c> which gave the text.</param>
internal sealed class StatementReader(ParsedMakefile makefile, Scope scope, LineReader lines)
{
    private readonly Conditionals conditionals = new();
    private readonly IStatementListener? listener = makefile.Listener;

    /// <summary>The rule that lines of a recipe would go to. Comments and conditionals may come between them.</summary>
    private RuleLine? rule;

    private char RecipePrefix => makefile.Globals.Find(".RECIPEPREFIX")?.Value is [var first, ..] ? first : '\t';

    public void Read()
    {
        while (lines.Next() is { } line)
        {
            var prefix = RecipePrefix;
            makefile.HasHadOtherPrefix |= prefix != '\t';
            if (line.Text == "" && listener is null)
                continue;
            if (rule is null || !line.Text.StartsWith(prefix))
            {
                Take(line, new Expander(makefile, scope, line.Place));
                continue;
            }

            listener?.FreezeConditionals();
            if (!conditionals.IsSkipping)
                rule.AddToRecipe(line with { Text = line.Text[1..] }, prefix);
        }

        conditionals.CheckClosed();
        EndRule();
        makefile.ForgetExports();
    }

    private void Take(Line line, Expander expander)
    {
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw expander.Error("Makefiles are nested too deeply", "does one include or evaluate itself?");

        listener?.AddComment(Joined(line.Text));
        var text = Syntax.WithoutComment(Joined(line.Text));
        if (Assignment.Parse(text) is { } assignment)
        {
            Assign(assignment, expander);
            return;
        }

        var (word, rest) = Words.Split(text);
        if (word == "")
            return;
        if (conditionals.TryTake(word, rest, expander))
        {
            listener?.AddConditional(word, rest, isTaken: !conditionals.IsSkipping, expander);
            return;
        }

        listener?.AddDirective(word, rest, expander);
        if (conditionals.IsSkipping)
            return;

        EndRule();
        switch (word)
        {
            case "include" or "-include" or "sinclude":
                var names = expander.NamesIn(expander.Expand(rest));
                makefile.Include(names, scope, line.Place, isOptional: word != "include");
                break;
            case "export" or "unexport":
                Export(rest, isExported: word == "export", expander);
                break;
            case "vpath":
                makefile.Rules.SetSearchPath(expander.Expand(rest));
                break;
            case "load" or "-load" when !rest.StartsWith(':'):
                const string RunIt = "use $(shell ...) to run the code as a program";
                throw expander.Error("the directive 'load' is not supported", RunIt);
            case var _ when line.Text.StartsWith(RecipePrefix):
                const string AddRule = "put a rule above this line, or take away its indentation";
                throw expander.Error("recipe commences before first target", AddRule);
            default:
                rule = RuleLine.Read(line, expander, RecipePrefix);
                listener?.AddRule(line, rule, expander);
                break;
        }
    }

    private string Joined(string text) => Syntax.Joined(text, makefile.Rules.IsPosix);

    private void Assign(Assignment assignment, Expander expander)
    {
        if (assignment.Modifiers.HasFlag(Modifiers.Define))
        {
            if (!conditionals.IsSkipping)
                Conditionals.WarnOfMore(assignment.Value, "define", expander);
            assignment = assignment with { Value = ReadDefinition(expander) };
        }

        if (!conditionals.IsSkipping)
        {
            EndRule();
            new Assigner(expander, makefile.Globals.Own).Apply(assignment, VariableOrigin.File);
        }

        listener?.AddAssignment(assignment, expander);
    }

    private string ReadDefinition(Expander expander)
    {
        var (body, depth) = (new List<string>(), 1);
        while (lines.Next() is { } line)
        {
            var text = Joined(line.Text);
            var (word, rest) = text.StartsWith(RecipePrefix) ? ("", "") : Words.Split(text);
            depth +=
                word == "define" ? 1
                : word == "endef" ? -1
                : 0;
            if (depth == 0)
            {
                Conditionals.WarnOfMore(Syntax.WithoutComment(rest), word, expander with { Place = line.Place });
                return string.Join('\n', body);
            }

            body.Add(text);
        }

        throw expander.Error("missing 'endef', unterminated 'define'");
    }

    private void Export(string names, bool isExported, Expander expander)
    {
        if (names == "")
            makefile.ExportsAll = isExported;
        foreach (var name in Words.Of(expander.Expand(names)))
        {
            var variable = scope.Find(name) ?? makefile.Globals.Set(name, "", VariableOrigin.File);
            variable.IsExported = isExported;
        }
    }

    private void EndRule()
    {
        rule?.Finish();
        rule = null;
    }
}
