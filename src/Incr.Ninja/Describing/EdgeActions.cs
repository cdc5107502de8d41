namespace Incr.Ninja.Describing;

/// <summary>Describes edges as actions.</summary>
internal sealed class EdgeActions(Senses senses, Ledger ledger, KeyBuilder keys)
{
    /// <summary>
    /// A generator hands on whatever commands its user has written, and those may deploy or append as a Makefile's do.
    /// So incr departs from ninja only where what it observed shows that to be harmless.
    /// </summary>
    private static readonly Policy AsNinja = new()
    {
        AssumesPurity = false,
        RemovesOldOutputs = false,
        RequiresOutputs = false,
        KeysEnvironment = false,
        MayDelegateTarget = true,
        KeepsSpellingOfPwd = true,
        Peer = "ninja",
    };

    /// <summary>The action for an edge that goes by times alone. It is not observed, and leaves no record.</summary>
    public KeyedAction Unrecorded(Step step, ReadyEdge edge)
    {
        var none = new ListValue();
        var parts = new KeyParts(new Text(edge.Edge.Name), none, none, none, none, KeyParts.Nothing, KeyParts.Nothing);

        // A generator rewrites those of its inputs that lie in the build folder, such as CMakeCache.txt.
        var inputs = edge.Edge.IsGenerator ? edge.Edge.Inputs : [];
        var written = NamesOf(edge.Outputs).Concat(NamesOf(inputs).Where(ProjectPaths.IsWithin));
        return new(Plain(step, edge, edge.Edge.Name) with { UnrecordedWrites = [.. written] }, parts);

        IEnumerable<string> NamesOf(NinjaNode[] nodes) => nodes.Select(node => senses.Locations.Tidy(node.Path));
    }

    /// <summary>
    /// The action for an edge that is judged by its record. Its key has the command, and the inputs that are stamps or
    /// phony names. Plain files join the facts that the run rests on.
    /// </summary>
    public KeyedAction Recorded(Step step, ReadyEdge edge, TimestampRule times)
    {
        // CMake names an output twice, by a relative and an absolute path.
        string[] outputs = [.. edge.Outputs.Select(output => Canonical(output.Path)).Distinct()];
        var depfile = edge.Edge.Depfile is { } spelled ? Canonical(spelled) : null;
        var responseFile = edge.Edge.ResponseFile is { } written ? Canonical(written) : null;
        var values = times.Prerequisites;
        var action = Plain(step, edge, outputs[0]) with
        {
            Kind = ActionKind.File,
            Outputs = outputs,
            Depfile = depfile,
            Written = [.. outputs.Union(new[] { responseFile, depfile }.OfType<string>())],
            Policy = AsNinja with { Timestamps = times },
            UnkeyedInputs = [.. values.Where(value => value.Subject.Sense == senses.Files).Distinct()],
            Fingerprints = LibrarySymbols.Of(edge, senses),

            // With any salt, the cache's key covers the source's content, and one version's runs crowd out no other's.
            CacheSalt = new(Commands: "", Answers: default),
        };
        var keyed = keys.For(step, action, values.Where(value => value.Subject.Sense == senses.Names));
        return keyed.Action.IsObserved
            ? keyed
            : keyed.With(keyed.Action with { Recipe = action.Recipe with { IsCached = false } });

        string Canonical(string path) => LedgerNameOf(path, step);
    }

    /// <summary>The name that the ledger has for an output, whatever links its path passes.</summary>
    public string LedgerNameOf(string path, Step? step = null) =>
        Paths.WithoutTrailingSlash(senses.Locations.Canonical(step, path));

    private BuildAction Plain(Step step, ReadyEdge edge, string target)
    {
        var files = edge.Outputs.Select(output => output.Path).Append(edge.Edge.Depfile).Append(edge.Edge.ResponseFile);
        return new()
        {
            Target = target,
            LedgerName = target,
            Kind = ActionKind.Phony,
            Policy = AsNinja,
            Place = edge.Edge.Place,
            Folder = "",
            NeededFolders = [.. files.Select(path => Paths.FolderOf(path ?? "")).Distinct()],
            Recipe = NinjaRecipe.Of(edge.Edge),
            Dependencies = new Dependencies(step, ledger),
        };
    }
}
