namespace Incr.Makefile.Updating;

/// <summary>Brings the Makefiles themselves up to date, before any goal.</summary>
internal sealed class MakefileUpdate(MakePass pass, Step root)
{
    /// <summary>Remakes them, and then calls the function with whether any has changed.</summary>
    public Expr Run(Func<bool, Expr> next)
    {
        pass.Debug("Updating makefiles....");
        var files = Enumerable.Reverse(pass.Makefile.Inclusions).Where(MayBeRemade).ToList();
        return Expr.List([.. files.Select(file => Expr.Later(() => Remake(file)))])
            .Then(values => pass.Within(root, () => next(Conclude(files, ((ListValue)values).Items))));
    }

    private bool MayBeRemade(Inclusion file)
    {
        // No built-in rule is meant for a compiler's depfile, and trying them all would take 50 microseconds for each.
        if (file.IsDeferred && pass.Graph.Find(file.Path) is null && !pass.Graph.ImplicitRules.MayBeMeantFor(file.Path))
            return false;
        var node = pass.Graph[file.Path];
        pass.Graph.Resolve(node);

        // A '::' rule without prerequisites always runs, and so would restart the build without end.
        if (node.Rules.Exists(rule => rule is { IsDoubleColon: true, Edges: [], Recipe: not null }))
            return false;

        // In a dry run, a Makefile that is also a goal is not remade for real, and waits to be a goal.
        var waits = node.Is(TargetTraits.Goal) && pass.Makefile.Flags.GetDryRunMode() != DryRunMode.None;
        return file.ReadError is not null || (!waits && (node.Rules is not [] || node.Path != node.Name));
    }

    private Expr Remake(Inclusion file)
    {
        var node = pass.Graph[file.Path];
        node.Traits |= TargetTraits.Makefile;
        node.Inclusion = file.IsOptional ? node.Inclusion : file;
        return pass.Calls.Update(node, parent: null, file.IsOptional);
    }

    private bool Conclude(List<Inclusion> files, IReadOnlyList<Value> values)
    {
        var hasChanged = false;
        pass.Calls.MayHaveFailedSilently = values.Any(value => !TargetOutcome.From(value).IsDone);
        foreach (var (file, outcome) in files.Zip(values.Select(TargetOutcome.From)))
        {
            if (outcome.Status == TargetStatus.Failed && !file.IsOptional)
                pass.Console.Warn($"Failed to remake makefile '{file.Path}'.");
            pass.Graph[file.Path].Inclusion = null;
            hasChanged |= outcome.IsDone && pass.Ran is not [] && HasChanged(file);
        }

        var unreadable = files.Find(file => file is { IsOptional: false, IsUnreadable: true });
        return hasChanged || unreadable is null ? hasChanged : throw unreadable.ToError();
    }

    private bool HasChanged(Inclusion file) =>
        !pass.Graph[file.Path].Is(TargetTraits.Phony) && pass.FileSystem.Peek(file.Path).Modified != file.Modified;
}
