namespace Incr.Actions.Inputs;

/// <summary>
/// What a command can learn without a file: the machine, the user, the umask and the environment, less the variables
/// that tell one session from the next. It has one subject.
/// </summary>
public sealed class SurroundingsSense(IReadOnlyDictionary<string, string> environment, IRunner runner, IDisk disk)
    : Sense((byte)SenseTag.Surroundings)
{
    private readonly Lazy<Digest> digest = new(() =>
        environment
            .Where(each => !VariableRoles.IsOfSession(each.Key))
            .Aggregate(Digest.Of($"{runner.Identity} {disk.Umask}"), (all, each) => all + Digest.Of($"{each}"))
    );

    public Subject All => this[""];

    public override Reading Read(string name, Reading last) => new(digest.Value);
}
