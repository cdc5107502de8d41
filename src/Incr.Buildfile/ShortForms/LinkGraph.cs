namespace Incr.Buildfile.ShortForms;

/// <summary>An object file, a library or a group of objects in a short form's list.</summary>
/// <param name="Word">The file's canonical name, with marks and tags.</param>
/// <param name="Target">The short form that makes it, or null if none does.</param>
internal sealed record LinkInput(string Word, FileType Kind, ShortFormTarget? Target)
{
    public bool IsLibrary => Kind is FileType.StaticLibrary or FileType.SharedLibrary;

    public bool IsGroup => Target?.Form.Key == ShortForm.Objects;

    /// <summary>
    /// Equal for two entries that mean one library, which may be listed by any of its symbolic links.
    /// </summary>
    public object Identity => Target ?? (object)CallTags.Strip(Word);
}

/// <summary>The short forms that one target reaches through their lists. They may list each other.</summary>
/// <param name="followsLibraries">If false, only groups of objects are looked into.</param>
internal sealed class LinkGraph(ShortFormTarget root, IRuleFinder finder, bool followsLibraries)
{
    private readonly Dictionary<ShortFormTarget, LinkInput[]> members = new() { [root] = [] };

    public IEnumerable<ShortFormTarget> Targets => members.Keys;

    /// <summary>Expands the lists. Use the other methods only once this expression has its value.</summary>
    public Expr Load() => Load([root]);

    /// <summary>A target, and the groups of objects that it lists at any depth.</summary>
    public IEnumerable<ShortFormTarget> WithGroups(ShortFormTarget target) =>
        Traversal.Reachable([target], each =>
            members[each].Where(member => member.IsGroup).Select(member => member.Target!)
        );

    /// <summary>A target, and the short forms for libraries that it lists at any depth, the nearest first.</summary>
    public IEnumerable<ShortFormTarget> WithLibraries(ShortFormTarget target) =>
        Traversal.Reachable([target], each =>
            MembersOf(each).Where(member => member.IsLibrary).Select(member => member.Target).OfType<ShortFormTarget>()
        );

    /// <summary>The objects, libraries and groups that a target and its groups list.</summary>
    public IEnumerable<LinkInput> MembersOf(ShortFormTarget target) =>
        WithGroups(target).SelectMany(each => members[each]);

    /// <summary>
    /// The libraries in link order: each before those that it lists, and otherwise as they were listed.
    /// </summary>
    public List<LinkInput> Libraries()
    {
        var (order, seen) = (new List<LinkInput>(), new HashSet<object> { root });
        var pending = new Stack<(LinkInput Library, bool IsDone)>();
        Visit(MembersOf(root).Where(member => member.IsLibrary));
        while (pending.TryPop(out var top))
        {
            if (top.IsDone)
            {
                order.Add(top.Library);
            }
            else if (seen.Add(top.Library.Identity))
            {
                // A shared library already contains what it needs from its static libraries.
                pending.Push((top.Library, true));
                var listed = top.Library.Target is { } target ? MembersOf(target) : [];
                var isShared = top.Library.Kind == FileType.SharedLibrary;
                Visit(listed.Where(member => isShared ? member.Kind == FileType.SharedLibrary : member.IsLibrary));
            }
        }

        order.Reverse();
        return order;

        void Visit(IEnumerable<LinkInput> libraries)
        {
            foreach (var library in libraries)
                pending.Push((library, false));
        }
    }

    /// <summary>Loads the graph level by level, so that a long chain of libraries takes no stack.</summary>
    private Expr Load(List<ShortFormTarget> wave)
    {
        while (wave.Count > 0 && wave.TrueForAll(target => target.Listed is Value))
            wave = Follow(wave);
        return wave is []
            ? Text.Empty
            : Expr.List([.. wave.Select(target => target.Listed)]).Then(_ => Load(Follow(wave)));
    }

    private List<ShortFormTarget> Follow(List<ShortFormTarget> wave)
    {
        var listed = wave.SelectMany(each => members[each] = [.. each.Others.Select(item => MemberFor(each, item))]);
        var followed = listed.Where(member => followsLibraries || member.IsGroup).Select(member => member.Target);
        return [.. followed.OfType<ShortFormTarget>().Where(target => members.TryAdd(target, []))];
    }

    private LinkInput MemberFor(ShortFormTarget lister, ListedFile item)
    {
        if (item.Kind == FileType.ObjectFile && UnknownWord.IsIn(item.Word))
            return new LinkInput(item.Word, item.Kind, null);
        var word = string.Concat(CallTags.In(item.Word)) + MarkedText.OfName(finder.Canonical(item.Name));
        var maker = finder.MakerOf(lister.Project.Tasks.DependencyOf(item.Word));
        if (maker is { Rule: BuildfileRule { Body.Form: CompileAndLinkForm { Key: not ShortForm.Program } form } })
        {
            var kind = form.Key switch
            {
                ShortForm.Library => FileType.StaticLibrary,
                ShortForm.SharedLibrary => FileType.SharedLibrary,
                _ => FileType.Other,
            };
            return new LinkInput(word, kind, form.TargetFor(maker with { Demand = root.Match.Demand }));
        }

        if (item.Kind is FileType.ObjectFile or FileType.StaticLibrary or FileType.SharedLibrary)
            return new LinkInput(word, item.Kind, null);
        var cause = $"'{item.Name}' is no C, C++ or assembly source, object, library or group of 'objects'";
        var advice =
            item.Name.StartsWith('-') ? "put flags in LDLIBS, LDFLAGS or CFLAGS under 'vars'"
            : item.Name.EndsWith(',') ? "part names with spaces, or put the list in [ ]"
            : maker is null ? "check its spelling, or list it under 'deps' if the linker reads it"
            : "list it under 'after' if it has to be built first, or under 'deps' if the linker reads it";
        throw new BuildException($"{cause}; {advice}", lister.Form.Position.Place);
    }
}
