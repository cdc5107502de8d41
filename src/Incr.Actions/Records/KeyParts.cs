namespace Incr.Actions.Records;

/// <summary>
/// The arguments of an action's <c>run</c> call, which are hashed into its key: everything that is known before it runs
/// and that its result depends on. Changing what goes into them makes every user rebuild everything.
/// </summary>
public sealed record KeyParts(
    Text Target,
    ListValue Scripts,
    ListValue Inputs,
    ListValue Tools,
    ListValue Variables,
    MapValue Environment,
    MapValue Keys
)
{
    public const string TaskName = "run",
        TaskVersion = "1";

    /// <summary>The entry in <see cref="Keys"/> that says that the action is observed.</summary>
    public const string ObservedKey = "observe";

    private static readonly Digest TaskHash = TaskDefinition.HashOf(TaskName, TaskVersion);

    public static MapValue Nothing { get; } = new([], []);

    public Digest Key => ExprCodec.KeyOf(TaskHash, ToValues());

    public bool IsObserved => Keys.Find(ObservedKey) is not null;

    /// <summary>The scripts, one a line.</summary>
    public string ScriptText => string.Join('\n', Scripts.Items);

    public static KeyParts From(IReadOnlyList<Value> values) =>
        new(
            (Text)values[0],
            (ListValue)values[1],
            (ListValue)values[2],
            (ListValue)values[3],
            (ListValue)values[4],
            (MapValue)values[5],
            (MapValue)values[6]
        );

    public Value[] ToValues() => [Target, Scripts, Inputs, Tools, Variables, Environment, Keys];
}

/// <summary>An action together with its key, which is known once its inputs have their values.</summary>
public sealed class KeyedAction(BuildAction action, KeyParts parts, Digest? knownKey = null)
{
    private Digest? key = knownKey;

    public BuildAction Action => action;

    public KeyParts Parts => parts;

    public Digest Key => key ??= parts.Key;

    /// <summary>Replaces the action by one that differs only in what is no part of the key.</summary>
    public KeyedAction With(BuildAction changed) => new(changed, parts, key);
}
