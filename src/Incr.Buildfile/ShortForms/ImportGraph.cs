namespace Incr.Buildfile.ShortForms;

/// <summary>
/// Leads each import to the source that provides it, and so gives the compiles their order. A source sees the modules
/// of its owner, which is the program or library that holds its object, and of the libraries that the owner lists.
/// </summary>
/// <param name="owners">The programs and libraries whose sources have been scanned.</param>
/// <param name="standard">By <see cref="StandardModules.CommandFor"/>.</param>
internal sealed class ImportGraph(
    LinkGraph graph,
    HashSet<ShortFormTarget> owners,
    Dictionary<string, StandardModules> standard,
    ImportErrors errors
)
{
    private readonly Dictionary<ShortFormTarget, Dictionary<(ShortFormTarget, string), Node>> nodes = [];
    private readonly Dictionary<ShortFormTarget, ILookup<string, Node>> providers = [];

    /// <param name="compile">
    /// The owner's own compile of a source, or one for its position-independent copy. Both import the same interfaces,
    /// since a program may reach one module both through the archive and through a shared library.
    /// </param>
    public Expr ObjectOf(ShortFormTarget owner, SourceCompile compile) =>
        NodesOf(owner).GetValueOrDefault((compile.Target, compile.Name)) is { Source.IsModular: true } node
            ? Resolved(node).Source.Compiler.Call(Placed(compile, node), node.Source.Unit, node.Imports!)
            : compile.Call();

    /// <summary>The objects of <c>std</c> and <c>std.compat</c>, if the owner's sources import those.</summary>
    public IEnumerable<Expr> StandardObjects(ShortFormTarget owner) =>
        NodesOf(owner)
            .Values.SelectMany(node => Resolved(node).Imports!)
            .Where(module => module.Library is not null)
            .DistinctBy(module => module.Name)
            .Select(module => new Text(module.Object));

    /// <summary>
    /// Gives a source with imports a folder that is named for their interfaces. Two programs may compile it with the
    /// same flags, but each with its own source for a module.
    /// </summary>
    private static SourceCompile Placed(SourceCompile compile, Node node)
    {
        var interfaces = string.Join(' ', node.Imports!.Select(module => module.Interface));
        return interfaces == ""
            ? compile
            : compile with { Folder = $"{compile.Folder}-imports/{Digest.Of(interfaces).ToString()[..8]}" };
    }

    private Dictionary<(ShortFormTarget, string), Node> NodesOf(ShortFormTarget owner) =>
        nodes.GetOrAdd(owner, _ =>
        {
            var (all, declared) = (new Dictionary<(ShortFormTarget, string), Node>(), new Dictionary<string, Node>());
            foreach (var source in graph.WithGroups(owner).SelectMany(target => target.ScanFor(owner).Sources))
            {
                var node = new Node(owner, source);
                all.TryAdd((source.Compile.Target, source.Compile.Name), node);
                if (source.Unit.Provides?.Name is { } name && !declared.TryAdd(name, node))
                    errors.CheckSameSource(declared[name].Source, source, owner);
            }

            return all;
        });

    /// <summary>The sources that an owner can import from, by their modules' names, and the nearest first.</summary>
    private ILookup<string, Node> ProvidersFor(ShortFormTarget owner) =>
        providers.GetOrAdd(owner, _ =>
            graph
                .WithLibraries(owner)
                .Where(owners.Contains)
                .SelectMany(each => NodesOf(each).Values)
                .Where(node => node.Source.Unit.Provides is not null)
                .ToLookup(node => node.Source.Unit.Provides!.Name)
        );

    private Node? ProviderOf(Node importer, ModuleMention import)
    {
        var found = ProvidersFor(importer.Owner)[import.Name];
        foreach (var rival in found.Skip(1))
            errors.CheckSameSource(found.First().Source, rival.Source, importer.Owner);
        return found.FirstOrDefault();
    }

    /// <summary>Works out a node after all that it imports. A long chain of imports takes no stack.</summary>
    private Node Resolved(Node start)
    {
        List<Node> path = start.Imports is null ? [start] : [];
        while (path is [.., var node])
        {
            node.IsEntered = true;
            if (node.Followed == node.Source.Unit.Imports.Length)
            {
                Finish(node);
                path.RemoveAt(path.Count - 1);
            }
            else if (ProviderOf(node, node.Source.Unit.Imports[node.Followed++]) is { Imports: null } provider)
            {
                if (provider.IsEntered)
                    errors.Cycle([.. path[path.IndexOf(provider)..].Select(each => (each.Source, each.LastFollowed))]);
                else
                    path.Add(provider);
            }
        }

        return start;
    }

    private void Finish(Node node)
    {
        var (source, all) = (node.Source, new SortedDictionary<string, CompiledModule>(StringComparer.Ordinal));

        // The standard modules come last, so that the source shares them with the libraries that it imports from.
        foreach (var import in source.Unit.Imports.OrderBy(import => StandardModules.Has(import.Name)))
        {
            var provider = ProviderOf(node, import);
            var module = provider is null ? StandardModule(import.Name) : provider.Module;
            if (module is null)
                errors.Missing(source, import, node.Owner, ProvidersFor(node.Owner).Select(same => same.Key));
            foreach (var each in module?.Imports.Append(module) ?? [])
            {
                if (!all.TryAdd(each.Name, each) && all[each.Name].Interface != each.Interface)
                    errors.CompiledTwice(source, import, all[each.Name], each);
            }
        }

        node.Imports = all.Values;
        if (source.Unit.Provides is not null)
            node.Module = source.Compiler.ModuleOf(Placed(source.Compile, node), source.Unit, node.Imports);

        CompiledModule? StandardModule(string name) =>
            StandardModules.Has(name)
                ? (all.GetValueOrDefault("std")?.Library ?? standard[StandardModules.CommandFor(source)]).Find(name)
                : null;
    }

    /// <summary>A source as one owner compiles it.</summary>
    private sealed class Node(ShortFormTarget owner, ScannedSource source)
    {
        public ShortFormTarget Owner => owner;

        public ScannedSource Source => source;

        public bool IsEntered { get; set; }

        /// <summary>How many of its imports have been followed.</summary>
        public int Followed { get; set; }

        public ModuleMention LastFollowed => source.Unit.Imports[Followed - 1];

        /// <summary>All that it imports, directly or not; null until they have been worked out.</summary>
        public IReadOnlyCollection<CompiledModule>? Imports { get; set; }

        public CompiledModule? Module { get; set; }
    }
}
