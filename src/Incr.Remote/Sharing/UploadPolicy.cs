using System.Collections.Concurrent;

namespace Incr.Remote.Sharing;

/// <summary>Says what may go neither to a shared cache nor to a farm. Safe on any thread.</summary>
internal sealed class UploadPolicy(IDisk disk, Secrets secrets, SecretUses secretUses)
{
    private readonly ConcurrentDictionary<string, TextSearch> searches = [];
    /// <summary>The permissions that the umask leaves.</summary>
    public int Allowed => Modes.AnyoneMayAll & ~disk.Umask;

    public bool IsAllPrivate => Modes.IsOwnersAlone(Allowed);

    /// <summary>Whether it asks what machine this is, which no input tells.</summary>
    public static bool IsBoundToMachine(BuildAction action) =>
        action.Recipe.Scripts.SelectMany(script => ShellScanner.WordsIn(script.Text)).Any(IsBoundToMachine);

    public static bool IsBoundToMachine(string word) =>
        KnownPrograms.TraitsOf(word).Has(ProgramTraits.AsksMachine)
        || word is "-xHost" or "/proc/cpuinfo"
        || word.EndsWith("=native", StringComparison.Ordinal);

    /// <summary>Whether somebody has taken care that others cannot read it, as with a key.</summary>
    public bool IsPrivate(int mode) => Modes.IsOwnersAlone(mode) && !IsAllPrivate;

    /// <summary>On the graph's thread: whether a secret is in a job's command, or behind what it reads.</summary>
    /// <param name="undeclared">The files that it was found to read besides its declared inputs.</param>
    public bool UsesSecret(BuildAction action, DeclaredInput[] declared, IEnumerable<string> undeclared) =>
        secretUses.AreIn(action)
        || secretUses.AreBehind(declared.Select(input => Senses.Display(input.Fact)).Concat(undeclared));

    /// <summary>The same for a run that has ended, which may also have read a secret from its environment.</summary>
    public bool UsesSecret(FinishedRun finished, CachedRun run) =>
        run.Observed.Any(seen => seen.Look is (PathAspect.Variable, var name) && secrets.IsSecret(name))
        || UsesSecret(
            finished.Action,
            finished.Inputs,
            run.Inputs.Select(input => input.Path).Concat(run.Observed.Select(seen => seen.Look.Name))
        );

    /// <summary>The secrets, and the values of the variables that it names, but for tools, flags and paths.</summary>
    public string[] SecretsOf(BuildAction action) =>
        secrets.With(action.Recipe.Scripts.SelectMany(script => ShellSyntax.VariablesIn(script.Text)));

    public TextSearch SearchFor(params string[] texts) =>
        searches.GetOrAdd(string.Join('\0', texts), _ => new TextSearch(disk, texts));
}
