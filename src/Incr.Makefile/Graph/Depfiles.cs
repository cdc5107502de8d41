namespace Incr.Makefile.Graph;

/// <summary>A <see cref="PlainDepfile"/> that was included, and has not been read.</summary>
/// <param name="Path">As the Makefile names it.</param>
/// <param name="Content">What its compiler left there.</param>
public sealed record UnreadDepfile(string Path, Digest Content);

/// <summary>Gives a target what its depfiles say, once the build has come to it.</summary>
internal sealed class Depfiles(TargetGraph graph, TrackedFileSystem fileSystem)
{
    private readonly HashSet<TargetNode> excused = [];

    /// <summary>Whether any may still be unread.</summary>
    public bool AreWaiting { get; set; }

    /// <summary>For the rare question that the depfile of any target may answer.</summary>
    /// <returns>False if none was left to read.</returns>
    public bool ReadAll()
    {
        if (!AreWaiting)
            return false;
        AreWaiting = false;
        graph.Nodes.ToList().ForEach(ReadFor);
        return true;
    }

    /// <summary>For a file that is gone and has no rule: whether some depfile gives it an empty one.</summary>
    public bool Excuses(TargetNode node)
    {
        if (!excused.Contains(node))
            ReadAll();
        return excused.Contains(node);
    }

    public void ReadFor(TargetNode node)
    {
        foreach (var clause in node.Clauses)
        {
            Read(node, clause);
            foreach (var member in clause.Group?.Members ?? [])
                member.Clauses.ForEach(other => Read(member, other));
        }
    }

    /// <summary>Whether its recipe has left other prerequisites than it was made with.</summary>
    public bool HaveChanged(Clause clause) =>
        clause.Depfiles.Any(each => fileSystem.LookUpDepfile(each.File.Path)?.Content != each.File.Content);

    private void Read(TargetNode node, Clause clause)
    {
        if (clause.HasReadDepfiles)
            return;
        clause.HasReadDepfiles = true;
        foreach (var (file, edgesAfter) in clause.Depfiles)
        {
            if (fileSystem.ReadDepfile(file.Path) is not { } plain || NodeFor(plain.Target) != node)
                continue;
            clause.Edges.InsertRange(
                Math.Max(clause.Edges.Count - edgesAfter, 0),
                Array.ConvertAll(plain.Prerequisites, name => new Edge(NodeFor(name)))
            );
            foreach (var header in plain.Excused.Select(NodeFor).Where(excused.Add))
            {
                if (header is { Clauses: [], Call: null })
                    header.Clauses.Add(new Clause());
            }
        }
    }

    private TargetNode NodeFor(string name) => graph[FileNames.WithoutDot(name)];
}
