namespace Incr.Makefile.Updating;

/// <summary>Brings the Makefiles themselves up to date, before any goal.</summary>
internal sealed class MakefileUpdate(MakePass pass, Step root)
{
    /// <summary>Remakes them, and then calls the function with whether any has changed.</summary>
    public Expr Run(Func<bool, Expr> next)
    {
        pass.Debug("Updating makefiles....");
        var files = pass.Makefile.Inclusions.FindAll(MayBeRemade);
        return Expr.List([.. files.Select(file => Expr.Later(() => Remake(file)))])
            .Then(values => pass.Within(root, () => Conclude(files, ((ListValue)values).Items, next)));
    }

    private bool MayBeRemade(Inclusion file)
    {
        // No built-in rule is meant for a compiler's depfile, and trying them all would take 50 microseconds for each.
        if (file.IsDeferred && pass.Graph.Find(file.Path) is null && !pass.Graph.ImplicitRules.MayBeMeantFor(file.Path))
            return false;
        var node = pass.Graph[file.Path];
        pass.Graph.Resolve(node);

        if (IsAlwaysDue(node))
            return false;

        // In a dry run, a Makefile that is also a goal is not remade for real, and waits to be a goal.
        var waits = node.Is(TargetTraits.Goal) && pass.Makefile.Flags.GetDryRunMode() != DryRunMode.None;
        return file.ReadError is not null || (!waits && (node.Rules is not [] || node.Path != node.Name));
    }

    /// <summary>Remaking such a Makefile would restart the build without end.</summary>
    private static bool IsAlwaysDue(TargetNode node) =>
        node.Is(TargetTraits.Phony)
        || node.Rules.Exists(rule => rule is { IsDoubleColon: true, Edges: [], Recipe: not null });

    private Expr Remake(Inclusion file)
    {
        var node = pass.Graph[file.Path];
        node.Traits |= TargetTraits.Makefile;
        node.Inclusion = file.IsOptional ? node.Inclusion : file;
        return pass.Calls.Update(node, parent: null, file.IsOptional);
    }

    private Expr Conclude(List<Inclusion> files, IReadOnlyList<Value> values, Func<bool, Expr> next)
    {
        var (hasChanged, hasFailed) = (false, false);
        pass.Calls.MayHaveFailedSilently = values.Any(value => !TargetOutcome.From(value).IsDone);
        foreach (var (file, outcome) in files.Zip(values.Select(TargetOutcome.From)))
        {
            if (!outcome.IsDone && !file.IsOptional)
                Fail($"Failed to remake makefile '{file.Path}'.", file);
            pass.Graph[file.Path].Inclusion = null;
            hasChanged |= outcome.IsDone && pass.Ran is not [] && HasChanged(file);
        }

        foreach (var file in pass.Makefile.Inclusions.Where(file => !hasChanged && !file.IsOptional))
        {
            if (file.IsUnreadable)
                throw file.ToError();
            if (file.ReadError is not null && IsAlwaysDue(pass.Graph[file.Path]))
                Fail($"{file.Path}: {file.ReadError}", file);
        }

        if (!hasFailed || hasChanged)
            return next(hasChanged);
        pass.Build.Stop();
        return Failure.Instance;

        void Fail(string message, Inclusion file)
        {
            pass.Console.Warn(message, file.Place);
            hasFailed = true;
        }
    }

    private bool HasChanged(Inclusion file) => pass.FileSystem.Peek(file.Path).Modified != file.Modified;
}
