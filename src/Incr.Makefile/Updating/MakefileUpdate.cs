namespace Incr.Makefile.Updating;

/// <summary>Brings the Makefiles themselves up to date, before any goal.</summary>
internal sealed class MakefileUpdate(Pass pass, Step root)
{
    /// <param name="next">Told whether any has changed.</param>
    public Expr Run(Func<bool, Expr> next)
    {
        pass.Debug("Updating makefiles....");
        var files = Enumerable.Reverse(pass.Makefile.Inclusions).Where(MayBeRemade).ToList();
        return Expr.List([.. files.Select(file => Expr.Later(() => Reach(file)))])
            .Then(values => pass.Within(root, () => next(Conclude(files, ((ListValue)values).Items))));
    }

    private bool MayBeRemade(Inclusion file)
    {
        // No built-in rule is meant for a compiler's depfile, and trying them all would take 50 microseconds for each.
        if (file.IsDeferred && pass.Graph.Find(file.Path) is null && !pass.Graph.ImplicitRules.MayBeMeantFor(file.Path))
            return false;
        var node = pass.Graph[file.Path];
        pass.Resolve(node);

        // Such a rule always runs, and so would never let the reading end.
        if (node.Clauses.Exists(clause => clause is { IsDoubleColon: true, Edges: [], Recipe: not null }))
            return false;

        // In a dry run, one that is also a goal waits its turn as that.
        var waits = node.Is(TargetTraits.Goal) && FlagKeeper.PretenceOf(pass.Makefile.Flags) != DryRunMode.None;
        return file.Obstacle is not null || (!waits && (node.Clauses is not [] || node.Path != node.Name));
    }

    private Expr Reach(Inclusion file)
    {
        var node = pass.Graph[file.Path];
        node.Traits |= TargetTraits.Makefile;
        node.Inclusion = file.IsOptional ? node.Inclusion : file;
        return pass.Calls.Update(node, parent: null, file.IsOptional);
    }

    private bool Conclude(List<Inclusion> files, IReadOnlyList<Value> values)
    {
        var hasChanged = false;
        pass.Calls.MayHaveMissed = values.Any(value => !Outcome.From(value).IsDone);
        foreach (var (file, outcome) in files.Zip(values.Select(Outcome.From)))
        {
            if (outcome.Status == Status.Failed && !file.IsOptional)
                pass.Console.Warn($"Failed to remake makefile '{file.Path}'.");
            pass.Graph[file.Path].Inclusion = null;
            hasChanged |= outcome.IsDone && pass.Ran is not [] && HasChanged(file);
        }

        var locked = files.Find(file =>
            file is { IsOptional: false, Obstacle: not (null or ParsedMakefile.NoSuchFile) }
        );
        return hasChanged || locked is null ? hasChanged : throw locked.Mistake();
    }

    private bool HasChanged(Inclusion file) =>
        !pass.Graph[file.Path].Is(TargetTraits.Phony) && pass.FileSystem.Peek(file.Path).Modified != file.Modified;
}
