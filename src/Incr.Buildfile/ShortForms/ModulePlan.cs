namespace Incr.Buildfile.ShortForms;

/// <summary>
/// Decides which sources are scanned for modules on behalf of one short form, and gives their objects. A program or
/// library is scanned if it, or anything that it lists, shows <see cref="ModuleSigns"/>. That does not
/// depend on who asks, so a library and the programs that import from it agree on its compiles.
/// </summary>
/// <param name="links">The root's graph, loaded.</param>
internal sealed class ModulePlan(ShortFormTarget root, LinkGraph links, IRuleFinder finder)
{
    private readonly Dictionary<string, StandardModules> standard = [];
    private LinkGraph graph = links;
    private HashSet<ShortFormTarget> scannedOwners = [];
    private ImportGraph? imports;

    /// <summary>Use <see cref="Compile"/> only once this expression has its value.</summary>
    public Expr Load()
    {
        if (!graph.Targets.Any(target => target.HasCxx))
            return Text.Empty;

        // An archive does not need the libraries that it lists, but its sources may import from them.
        if (root.Form.IsLinked || !graph.MembersOf(root).Any(member => member is { IsLibrary: true, Target: not null }))
            return FindSigns();
        graph = new LinkGraph(root, finder, followsLibraries: true);
        return graph.Load().Then(_ => FindSigns());
    }

    /// <returns>The objects of a program or library and its groups, each tagged with its call.</returns>
    public Expr Compile(ShortFormTarget owner, bool isForSharing)
    {
        var isScanned = scannedOwners.Contains(owner);
        var compiled = graph
            .WithGroups(owner)
            .Select(each => each.WithCompiles(finder, isForSharing, all => Expansion.Join(all.Select(ObjectOf))));
        return Expansion.Join([.. compiled, .. isScanned && imports is not null ? imports.StandardObjects(owner) : []]);

        Expr ObjectOf(SourceCompile compile) =>
            !isScanned || !compile.IsCxx ? compile.Call()
            : imports is null ? UnknownWord.ValueOf("scan")
            : imports.ObjectOf(owner, compile);
    }

    private Expr FindSigns()
    {
        // What is known of a list is built while a command works out the rest, which may turn out to hold a module.
        var targets = graph.Targets.ToList();
        var isPartial = targets.Exists(target => target.HasUnknownItem);
        Expr[] found = [.. targets.Select(target => isPartial ? target.Signs.FoundInAnySource : target.Signs.Found)];
        return Expr.Apply(found, signs =>
        {
            var modular = targets.Where((_, i) => $"{signs[i]}" != "").ToHashSet();
            if (modular.Count == 0)
                return Text.Empty;
            var owners = targets.Where(target => target == root || target.Form.Key != ShortForm.Objects);
            scannedOwners = [.. owners.Where(owner => SeenBy(owner).Any(modular.Contains))];
            return root.Match.Demand == Demand.Tentative ? Text.Empty : Scan();
        });
    }

    private IEnumerable<ShortFormTarget> SeenBy(ShortFormTarget owner) =>
        graph.WithLibraries(owner).SelectMany(graph.WithGroups);

    private Expr Scan()
    {
        var scans = scannedOwners.SelectMany(graph.WithGroups, (owner, each) => each.ScanFor(owner)).ToHashSet();
        return Expr.List([.. scans.Select(scan => scan.Run(finder))])
            .Then(_ => FindStandardModules(scans.SelectMany(scan => scan.Sources)))
            .Then(_ =>
            {
                // An analysis reads the scans that the last build left, and the sources may have changed since.
                var isCertain =
                    !root.Project.Reading.IsAnalysisOnly
                    && !scans.Any(scan => scan.IsEstimate)
                    && !graph.Targets.Any(target => target.HasUnknownItem)
                    && standard.Values.All(library => library.IsKnown);
                imports = new ImportGraph(graph, scannedOwners, standard, new ImportErrors(root.Project, isCertain));
                return Text.Empty;
            });
    }

    private Expr FindStandardModules(IEnumerable<ScannedSource> sources)
    {
        foreach (var source in sources.Where(each => each.Unit.Imports.Any(import => StandardModules.Has(import.Name))))
            standard.GetOrAdd(StandardModules.CommandFor(source), _ => new StandardModules(source));
        return Expr.List([.. standard.Values.Select(library => library.Load(finder))]);
    }
}
