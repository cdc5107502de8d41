namespace Incr.Makefile.Language;

/// <summary>Carries out assignments into the global variables, or into a target's.</summary>
internal readonly struct Assigner(Expander expander, Dictionary<string, Variable> into)
{
    private bool IsGlobal => into == expander.Makefile.Globals.Own;

    public void Apply(Assignment assignment, VariableOrigin origin)
    {
        var (name, modifiers) = (NameOf(assignment), assignment.Modifiers);
        origin = modifiers.HasFlag(Modifiers.Override) ? VariableOrigin.Override : origin;
        var makefile = expander.Makefile;
        if (IsGlobal)
            makefile.Globals.ExpectChange(name);
        var mayLose = makefile.Flags.Has(Flags.EnvironmentWins);
        if (mayLose && makefile.Globals.Find(name) is { Origin: VariableOrigin.Environment } inherited)
            inherited.Origin = VariableOrigin.EnvironmentOverride;
        if (modifiers.HasFlag(Modifiers.Undefine))
        {
            if (into.GetValueOrDefault(name)?.Origin <= origin)
                into.Remove(name);
            return;
        }

        Assign(name, assignment, origin);
        if (into.GetValueOrDefault(name) is not { } variable)
            return;
        var added = assignment.Operator == Operator.Add ? assignment.Value : null;
        makefile.Host.SecretFinder.NoteAssignment(variable, added, expander.Place);
        variable.IsPrivate |= modifiers.HasFlag(Modifiers.Private);
        if ((modifiers & (Modifiers.Export | Modifiers.Unexport)) != 0)
            variable.IsExported = modifiers.HasFlag(Modifiers.Export);
        if (IsGlobal && name == MakeFlags.Name && origin != VariableOrigin.CommandLine && !makefile.Rules.IsClosed)
            makefile.FlagsInForce.TakeFrom(name);
    }

    public string NameOf(Assignment assignment) =>
        expander.Expand(assignment.Name).Trim(Words.Space) is not "" and var name
            ? name
            : throw new MakefileException("empty variable name", expander.Place, "put a name before the '='");

    private void Assign(string name, Assignment assignment, VariableOrigin origin)
    {
        var text = assignment.Value;

        // Find makes the step rest on the environment's not setting the name, which '+=' depends on.
        var addsToGlobal = IsGlobal && assignment.Operator == Operator.Add;
        var own = addsToGlobal ? expander.Makefile.Globals.Find(name) : into.GetValueOrDefault(name);
        switch (assignment.Operator)
        {
            case Operator.Default when expander.Scope.Find(name) is not null:
                break;
            case Operator.Expand when assignment.StaysRecursive:
                Store(new Variable(name, expander.Expand(text).Replace("$", "$$"), isRecursive: true, origin));
                break;
            case Operator.Expand:
                Store(new Variable(name, expander.Expand(text), isRecursive: false, origin));
                break;
            case Operator.Run:
                var output = SystemFunctions.Run(expander, expander.Expand(text), dropsAllLineEnds: false);
                Store(new Variable(name, output, isRecursive: true, origin));
                break;
            case Operator.Add when own is not null:
                var more = own.IsRecursive ? text : expander.Expand(text);
                if (own.Origin > origin)
                    break;
                own.Add(more);
                (own.Origin, own.Place) = (origin, expander.Place);
                break;
            default:
                var isAddition = assignment.Operator == Operator.Add && !IsGlobal;
                Store(new Variable(name, text, isRecursive: true, origin) { IsAddition = isAddition });
                break;
        }
    }

    private void Store(Variable variable)
    {
        var old = into.GetValueOrDefault(variable.Name);
        var global = expander.Makefile.Globals.Own.GetValueOrDefault(variable.Name);
        if (old?.Origin > variable.Origin)
            return;

        // The command line wins over a target's own value too.
        var mayLose = !IsGlobal && variable.Origin != VariableOrigin.Override;
        if (mayLose && global is { Origin: VariableOrigin.CommandLine or VariableOrigin.EnvironmentOverride })
            variable = new Variable(global.Name, global.Value, global.IsRecursive, global.Origin);

        (variable.Place, variable.IsExported) = (expander.Place, old?.IsExported);
        into[variable.Name] = variable;
    }
}
