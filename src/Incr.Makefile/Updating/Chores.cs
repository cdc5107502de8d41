namespace Incr.Makefile;

/// <summary>What make does to files by itself, with no recipe.</summary>
internal sealed class Chores(Pass pass)
{
    private const Traits Lasting = Traits.Precious | Traits.Secondary | Traits.Goal | Traits.Makefile | Traits.Phony;

    /// <returns>False if it was only said.</returns>
    public bool Touch(Node node)
    {
        node.NoteWork();
        if (!pass.IsSilent)
            pass.Voice.Say($"touch {node}");
        if (pass.Makefile.Flags.Has(Flags.DryRun))
            return false;
        try
        {
            pass.Sight.Touch(node.Member?.Archive ?? node.Path);
            return true;
        }
        catch (IOException error)
        {
            throw new MakefileException($"touch: open: {node}: {SystemError.CauseOf(error)}", place: null);
        }
    }

    /// <summary>Removes the files that were made only on the way to others.</summary>
    public void RemoveIntermediates()
    {
        var made = pass.Ran.Distinct().Where(node => node.Is(Traits.Intermediate) && !node.Is(Lasting));
        var going = made.Where(node => pass.Pretence == Pretence.Print || IsRemovable(node)).ToList();
        if (going is [] || pass.Pretence is Pretence.Ask or Pretence.Touch || pass.Invocation.Explains)
            return;
        if (pass.Making.IsInterrupted)
            going.ForEach(node => pass.Voice.Warn($"*** Deleting intermediate file '{node}'"));
        else if (!pass.IsSilent)
            pass.Voice.Say($"rm {Words.Join(going.Select(node => node.Path))}");
        if (pass.Pretence == Pretence.None)
            going.ForEach(Remove);
    }

    public void Remove(Node node)
    {
        try
        {
            pass.Sight.Remove(node.Path);
        }
        catch (IOException error)
        {
            pass.Voice.Warn($"unlink: {node}: {SystemError.CauseOf(error)}");
        }
    }

    private bool IsRemovable(Node node) =>
        pass.Sight.Peek(node.Path, followsLink: false).Kind is FileKind.File or FileKind.Link;
}
