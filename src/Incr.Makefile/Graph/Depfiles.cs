namespace Incr.Makefile;

/// <summary>A <see cref="PlainDepfile"/> that was included, and has not been read.</summary>
/// <param name="Path">As the Makefile names it.</param>
/// <param name="Content">What its compiler left there.</param>
public sealed record UnreadDepfile(string Path, Digest Content);

/// <summary>Gives a target what its depfiles say, once the build has come to it.</summary>
internal sealed class Depfiles(Graph graph, Sight sight)
{
    public void ReadFor(Node node)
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
        clause.Depfiles.Any(each => sight.LookUpDepfile(each.File.Path)?.Content != each.File.Content);

    private void Read(Node node, Clause clause)
    {
        if (clause.HasReadDepfiles)
            return;
        clause.HasReadDepfiles = true;
        foreach (var (file, edgesAfter) in clause.Depfiles)
        {
            if (sight.ReadDepfile(file.Path) is not { } plain || NodeFor(plain.Target) != node)
                continue;
            clause.Edges.InsertRange(
                Math.Max(clause.Edges.Count - edgesAfter, 0),
                Array.ConvertAll(plain.Prerequisites, name => new Edge(NodeFor(name)))
            );
            foreach (var header in plain.Excused.Select(NodeFor).Where(each => each is { Clauses: [], Call: null }))
                header.Clauses.Add(new Clause());
        }
    }

    private Node NodeFor(string name) => graph[FileNames.WithoutDot(name)];
}
