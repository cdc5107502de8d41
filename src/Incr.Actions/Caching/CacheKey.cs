namespace Incr.Actions.Caching;

/// <summary>The names under which the output cache looks for an action's runs.</summary>
public sealed class CacheKey
{
    private readonly KeyedAction keyed;
    private readonly Digest command;
    private readonly Fact? source;

    public CacheKey(KeyedAction keyed, Checkout checkout)
    {
        var (action, parts) = ((this.keyed = keyed).Action, keyed.Parts);
        var scripts = parts.Scripts.Items.Select(script => checkout.ToPlaceholdersInScript($"{script}")).ToList();
        var commands = checkout.ToPlaceholdersInScript(action.CacheSalt?.Commands ?? "");
        HasPlaceholders = string.Join('\n', scripts) != parts.ScriptText;
        command = Digest.Of($"{string.Join('\n', scripts)}\0{commands}\0{parts.Keys}");

        // Each version of a source gets a key of its own, so that its runs do not crowd out those of other versions.
        var first = action.UnkeyedInputs.FirstOrDefault();
        source = Array.Find(action.UnkeyedInputs, file =>
            FileTypes.IsCSource(file.Name) || FileTypes.IsObject(file.Name)
        ) ?? first;
        Value = Salted(
            HasPlaceholders ? (parts with { Scripts = ListValue.Of(scripts) }).Key : keyed.Key,
            commands,
            source
        );
        Literal = Salted(keyed.Key, action.CacheSalt?.Commands, first);
        Target = Digest.Of($"{action.LedgerName}\0{Paths.NameOf(source?.Name ?? "")}");
    }

    public BuildAction Action => keyed.Action;

    /// <summary>The key under which runs are stored.</summary>
    public Digest Value { get; }

    /// <summary>
    /// The key of the command just as it is spelled, under which store format 6 and its exports have runs.
    /// </summary>
    public Digest Literal { get; }

    /// <summary>Names the target whatever its command is, to find a result to compare with after a miss.</summary>
    public Digest Target { get; }

    /// <summary>Whether the command names the checkout's folders, which the key has placeholders for.</summary>
    public bool HasPlaceholders { get; }

    /// <summary>The parts of the key, by name.</summary>
    public IEnumerable<KeyComponent> Components =>
        [
            KeyComponent.Of(MissKind.Command, "", command),
            .. Named(MissKind.Input, keyed.Parts.Inputs.Items.Cast<Fact>()),
            .. source is null
                ? []
                : new[] { KeyComponent.Of(MissKind.Input, Paths.NameOf(source.Name), source.Digest) },
            .. Named(MissKind.Tool, keyed.Parts.Tools.Items.Cast<Fact>().Concat(Action.UnkeyedTools)),
            .. Named(MissKind.Variable, keyed.Parts.Variables.Items.Cast<Fact>()),
            .. keyed.Parts.Environment.Names.Select(name =>
                KeyComponent.Of(MissKind.Variable, name, Digest.Of($"={keyed.Parts.Environment.Find(name)}"))
            ),
        ];

    private static IEnumerable<KeyComponent> Named(MissKind kind, IEnumerable<Fact> facts) =>
        facts.Select(fact => KeyComponent.Of(kind, Senses.Display(fact), fact.Digest));

    private Digest Salted(Digest key, string? commands, Fact? input)
    {
        if (Action.CacheSalt is { Answers: var answers })
        {
            var salt = Digest.Of(commands!).With(input?.Digest ?? default);
            key = key.With(answers == default ? salt : salt.With(answers));
        }

        return Action.UnkeyedTools.Aggregate(key, (all, tool) => all.With(tool.Digest));
    }
}
