using System.Collections.Concurrent;

namespace Incr.Build;

/// <summary>Says what may go neither to a shared cache nor to a farm. Safe on any thread.</summary>
internal sealed class UploadPolicy(Session session)
{
    private readonly IDisk disk = session.Host.Disk;
    private readonly ConcurrentDictionary<string, TextSearch> searches = [];
    private readonly SecretUses secretUses = new(session);
    /// <summary>The permissions that the umask leaves.</summary>
    public int Allowed => Modes.AnyoneMayAll & ~disk.Umask;

    public bool IsAllPrivate => IsOwnersAlone(Allowed);

    public static bool IsOwnersAlone(int mode) => (mode & Modes.GroupOrOthersMayRead) == 0;

    /// <summary>Whether it asks what machine this is, which no input tells.</summary>
    public static bool IsBoundToMachine(BuildAction action) =>
        action.Recipe.Scripts.SelectMany(script => ScriptOutline.WordsOf(script.Text)).Any(IsBoundToMachine);

    public static bool IsBoundToMachine(string word) =>
        Paths.NameOf(word) is "hostname" or "uname" or "whoami" or "lscpu"
        || word is "-xHost" or "/proc/cpuinfo"
        || word.EndsWith("=native", StringComparison.Ordinal);

    /// <summary>Whether somebody has taken care that others cannot read it, as with a key.</summary>
    public bool IsPrivate(int mode) => IsOwnersAlone(mode) && !IsAllPrivate;

    /// <summary>On the graph's thread: whether a secret is in a job's command, or behind what it reads.</summary>
    /// <param name="job">That has run, or is about to.</param>
    /// <param name="undeclared">The files that it was found to read besides its declared inputs.</param>
    public bool UsesSecret(Job job, IEnumerable<string> undeclared) =>
        secretUses.AreIn(job.Action)
        || secretUses.AreBehind(job.Inputs.Select(input => Senses.Display(input.Fact)).Concat(undeclared));

    /// <summary>For a job that has run: also whether it could have read a secret from its environment.</summary>
    public bool UsesSecret(Job job, PathDigest[] listed, CachedObservation[] observed) =>
        observed.Any(seen => seen.Look is (PathAspect.Variable, var name) && session.Host.Secrets.IsSecret(name))
        || UsesSecret(job, listed.Select(input => input.Path).Concat(observed.Select(seen => seen.Look.Name)));

    /// <summary>The secrets, and the values of the variables that it names, but for tools, flags and paths.</summary>
    public string[] SecretsOf(BuildAction action) =>
        session.Host.Secrets.With(action.Recipe.Scripts.SelectMany(script => ScriptOutline.VariablesIn(script.Text)));

    public TextSearch SearchFor(params string[] texts) =>
        searches.GetOrAdd(string.Join('\0', texts), _ => new TextSearch(disk, texts));
}
