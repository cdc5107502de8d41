namespace Incr.Remote.Sharing;

/// <summary>Decides what must not be sent to a shared cache or a remote service. Safe on any thread.</summary>
internal sealed class UploadPolicy(BuildHost host, SecretUses secretUses)
{
    private readonly ConcurrentDictionary<string, TextSearch> searches = [];

    /// <summary>The permissions that the umask leaves.</summary>
    public int Allowed => Modes.AnyoneMayAll & ~host.Disk.Umask;

    public bool IsAllPrivate => Modes.IsOwnersAlone(Allowed);

    /// <summary>
    /// Whether a command depends on the machine itself, as with <c>-march=native</c>, which no input shows.
    /// </summary>
    public static bool IsBoundToMachine(BuildAction action) =>
        action.Recipe.Scripts.SelectMany(script => ShellScanner.WordsIn(script.Text)).Any(IsBoundToMachine);

    public static bool IsBoundToMachine(string word) =>
        KnownPrograms.TraitsOf(word).Has(ProgramTraits.AsksMachine)
        || word is "-xHost" or "/proc/cpuinfo"
        || word.EndsWith("=native", StringComparison.Ordinal);

    /// <summary>Whether a file was made unreadable to others on purpose, as a key is, and not by the umask.</summary>
    public bool IsPrivate(int mode) => Modes.IsOwnersAlone(mode) && !IsAllPrivate;

    /// <summary>On the graph's thread: whether a secret is in a job's command, or behind what it reads.</summary>
    /// <param name="undeclared">The files that it was found to read besides its declared inputs.</param>
    public bool UsesSecret(BuildAction action, DeclaredInput[] declared, IEnumerable<string> undeclared) =>
        secretUses.AreIn(action)
        || secretUses.AreBehind(declared.Select(input => Senses.Display(input.Fact)).Concat(undeclared));

    /// <summary>Whether a finished run used a secret, which it may also have read from its environment.</summary>
    public bool UsesSecret(FinishedRun finished, CachedRun run) =>
        run.Observed.Items.Any(seen => seen.Query is (InputAspect.Variable, var name) && host.Secrets.IsSecret(name))
        || UsesSecret(
            finished.Action,
            finished.Inputs,
            run.Inputs.Select(input => input.Path).Concat(run.Observed.Items.Select(seen => seen.Query.Name))
        );

    /// <summary>
    /// The texts that no upload may contain: the secrets, and the values of the environment variables that the scripts
    /// name, except those for tools, flags and paths.
    /// </summary>
    public string[] SecretsOf(BuildAction action) =>
        host.Secrets.With(action.Recipe.Scripts.SelectMany(script => ShellSyntax.VariablesIn(script.Text)));

    public TextSearch SearchFor(params string[] texts) =>
        searches.GetOrAdd(string.Join('\0', texts), _ => new TextSearch(host.Disk, texts));
}
