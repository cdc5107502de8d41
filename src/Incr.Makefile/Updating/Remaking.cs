namespace Incr.Makefile;

/// <summary>
/// Brings the Makefiles themselves up to date, before any goal. That is done for real even in a dry run.
/// </summary>
internal sealed class Remaking(Pass pass, Step root)
{
    private readonly List<(Inclusion File, Node Node, FileStatus Before)> files = [];

    /// <param name="pretence">What the command line asks for, which holds for a Makefile that is a goal too.</param>
    /// <param name="next">Told whether any has changed.</param>
    public Expr Run(Pretence pretence, Func<bool, Expr> next)
    {
        pass.Debug("Updating makefiles....");
        foreach (var file in Enumerable.Reverse(pass.Makefile.Inclusions))
        {
            var node = pass.Graph[file.Path];

            pass.Resolve(node);
            if (node.Clauses is [] && node.Path == node.Name && file.Obstacle is null)
                continue;

            // Such a rule always runs, and so would never let the reading end.
            if (node.Clauses.Exists(clause => clause is { IsDoubleColon: true, Edges: [], Recipe: not null }))
                continue;
            if (pretence != Pretence.None && node.Is(Traits.Goal) && file.Obstacle is null)
                continue;
            node.Traits |= Traits.Secondary;
            node.Inclusion = file.IsOptional ? node.Inclusion : file;
            files.Add((file, node, file.Status));
        }

        return Expr.List([
                .. files.Select(each =>
                    Expr.Later(() => Update.Of(pass, each.Node, parent: null, each.File.IsOptional))
                ),
            ])
            .Then(values => pass.Within(root, () => next(Conclude(((ListValue)values).Items))));
    }

    private bool Conclude(IReadOnlyList<Value> values)
    {
        var hasChanged = false;
        pass.MayHaveMissed = values.Any(value => !Outcome.From(value).IsDone);
        foreach (var ((file, node, before), outcome) in files.Zip(values.Select(Outcome.From)))
        {
            if (outcome.Status == Status.Failed && !file.IsOptional)
                pass.Voice.Warn($"Failed to remake makefile '{file.Path}'.");
            node.Inclusion = null;
            hasChanged |=
                outcome.IsDone
                && pass.Ran is not []
                && !node.Is(Traits.Phony)
                && pass.Sight.Peek(node.Name).Modified != before.Modified;
        }

        if (
            !hasChanged
            && files
                .Find(each => each.File is { IsOptional: false, Obstacle: not (null or ParsedMakefile.NoSuchFile) })
                .File
                is { } locked
        )
        {
            throw new MakefileException($"{locked.Path}: {locked.Obstacle}", locked.Place);
        }

        return hasChanged;
    }
}
