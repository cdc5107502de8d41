namespace Incr.Makefile.Updating;

/// <summary>Touches and removes the files of targets, which make does by itself and with no recipe.</summary>
internal sealed class TargetFiles(MakePass pass)
{
    private const TargetTraits Lasting =
        TargetTraits.Precious | TargetTraits.Secondary | TargetTraits.Goal | TargetTraits.Makefile | TargetTraits.Phony;

    /// <summary>Carries out <c>-t</c> for a target. Returns false if <c>-n</c> had the touch only printed.</summary>
    public bool Touch(TargetNode node)
    {
        node.NoteWork();
        if (!pass.IsSilent)
            pass.Console.Say($"touch {node}");
        if (pass.Makefile.Flags.Has(Flags.DryRun))
            return false;
        try
        {
            pass.FileSystem.Touch(node.Member?.Archive ?? node.Path);
            return true;
        }
        catch (IOException error)
        {
            throw new MakefileException($"touch: open: {node}: {SystemError.CauseOf(error)}");
        }
    }

    /// <summary>Removes the files that were made only on the way to others.</summary>
    public void RemoveIntermediates()
    {
        var made = pass.Ran.Distinct().Reverse().Where(node => node.Is(TargetTraits.Intermediate) && !node.Is(Lasting));
        var going = made.Where(node => pass.DryRun == DryRunMode.Print || IsRemovable(node)).ToList();
        if (going is [] || pass.DryRun is DryRunMode.Ask or DryRunMode.Touch || pass.Options.Explains)
            return;
        if (pass.Build.IsInterrupted)
            going.ForEach(node => pass.Console.Warn($"*** Deleting intermediate file '{node}'"));
        else if (!pass.IsSilent)
            pass.Console.Say($"rm {Words.Join(going.Select(node => node.Path))}");
        if (pass.DryRun == DryRunMode.None)
            going.ForEach(Remove);
    }

    public void Remove(TargetNode node)
    {
        try
        {
            pass.FileSystem.Remove(node.Path);
        }
        catch (IOException error)
        {
            pass.Console.Warn($"unlink: {node}: {SystemError.CauseOf(error)}");
        }
    }

    private bool IsRemovable(TargetNode node) =>
        pass.FileSystem.Peek(node.Path, followsLink: false).Kind is FileKind.File or FileKind.Link;
}
