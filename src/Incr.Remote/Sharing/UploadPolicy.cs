namespace Incr.Remote.Sharing;

/// <summary>Decides what must not be sent to a shared cache or a remote service. Safe on any thread.</summary>
internal sealed class UploadPolicy(BuildHost host, SecretUses secretUses)
{
    public const string SecretReason = "a secret or a private file went into it";

    private readonly ConcurrentDictionary<string, TextSearch> searches = [];

    /// <summary>The permissions that the umask leaves.</summary>
    public int Allowed => Modes.AnyoneMayAll & ~host.Disk.Umask;

    public bool IsAllPrivate => Modes.IsOwnersAlone(Allowed);

    public static IEnumerable<string> NamesOf(DeclaredInput[] inputs) =>
        inputs.Select(input => Senses.Display(input.Fact));

    /// <summary>
    /// Why a command's result is for this machine alone, as with <c>-march=native</c>, which no input shows; or null.
    /// </summary>
    public static string? WhyBoundToMachine(BuildAction action) =>
        !action.Recipe.IsShared ? "its rule has 'cache: local'"
        : action.Recipe.Scripts.SelectMany(script => ShellScanner.WordsIn(script.Text)).FirstOrDefault(IsBoundToMachine)
            is { } word
            ? $"'{word}' depends on this machine"
        : null;

    public static bool IsBoundToMachine(string word) =>
        KnownPrograms.TraitsOf(word).Has(ProgramTraits.AsksMachine)
        || word is "-xHost" or "/proc/cpuinfo"
        || word.EndsWith("=native", StringComparison.Ordinal);

    /// <summary>Whether a file was made unreadable to others on purpose, as a key is, and not by the umask.</summary>
    public bool IsPrivate(int mode) => Modes.IsOwnersAlone(mode) && !IsAllPrivate;

    /// <inheritdoc cref="SecretUses.IsMarked"/>
    public bool IsMadeFromSecret(string file) => secretUses.IsMarked(file);

    /// <summary>On the graph's thread: whether a secret is in a command, or behind the files that it reads.</summary>
    public bool UsesSecret(BuildAction action, IEnumerable<string> files) =>
        secretUses.AreIn(action) || secretUses.AreBehind(files);

    /// <summary>Whether a stored run used a secret, which it may also have read from its environment.</summary>
    /// <param name="declared">The files that it read besides those that the run lists.</param>
    public bool UsesSecret(BuildAction action, IEnumerable<string> declared, CachedRun run) =>
        run.Observed.Items.Any(seen => seen.Query is (InputAspect.Variable, var name) && host.Secrets.IsSecret(name))
        || secretUses.IsMarked(action.LedgerName)
        || UsesSecret(
            action,
            declared
                .Concat(run.Inputs.Select(input => input.Path))
                .Concat(run.Observed.Items.Select(seen => seen.Query.Name))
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
