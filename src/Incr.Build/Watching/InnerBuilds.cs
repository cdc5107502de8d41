namespace Incr.Build;

/// <summary>
/// Lets <c>--watch</c> see through <c>$(MAKE)</c>. Each inner build leaves a file with the sources that it has looked
/// at, and the watching build makes the recipe that started it rest on those.
/// </summary>
internal sealed class InnerBuilds(Session session, string folder)
{
    private const string Finished = ".facts";

    private readonly IDisk disk = session.Host.Disk;
    private readonly Senses senses = session.Senses;

    /// <summary>In an inner build, at its end, whether or not it has succeeded.</summary>
    public void Report()
    {
        var seen = senses
            .World.AllSeen()
            .Select(fact => fact.Subject.Sense is MakefileSense ? senses.World.Observe(senses.Files[fact.Name]) : fact)
            .Where(fact =>
                fact.Subject.Sense == senses.Files || fact.Subject.Sense is PresenceSense or ListingSense or StatusSense
            );
        var sources = seen.Where(fact => session.Ledger.Find(Senses.Display(fact)) is not { Origin: not OutputOrigin.Kept });
        var (writer, path) = (new ByteWriter(), Paths.Join(folder, $"{Digest.Unique()}"));
        ExprCodec.Write(writer, new ListValue([.. sources]));
        disk.CreateFolders(folder);
        using (var file = disk.Create(path, Modes.Private))
            file.Write(writer.Written);
        disk.Move(path, path + Finished);
    }

    /// <summary>In the watching build, when a recipe has ended.</summary>
    public void TakeIn(Step step)
    {
        foreach (var entry in disk.ListIfAllowed(folder).Where(entry => Path.GetExtension(entry.Name) == Finished))
        {
            var path = Paths.Join(folder, entry.Name);
            var facts = (ListValue)session.Codec.ReadValue(new ByteReader(disk.ReadAll(path, int.MaxValue - 1)));
            disk.Delete(path);

            // A source may have been saved since it was read. What is listed or absent, the build itself changes.
            foreach (var fact in facts.Items.Cast<Fact>())
            {
                step.Expect(
                    fact.Subject.Sense == senses.Files && FileSense.Exists(fact)
                        ? fact
                        : senses.World.Observe(fact.Subject)
                );
            }
        }
    }
}
