namespace Incr.Tools.Secrecy;

/// <summary>
/// The values that incr's own lines never show, and that are never stored or sent: those of secret variables, however
/// they were set, and the logins in URLs. The history also leaves out any other environment variable, once the build
/// has used it. Safe on any thread.
/// </summary>
public sealed class Secrets(IReadOnlyDictionary<string, string> environment) : IRedactor
{
    /// <summary>A shorter value is found in so many texts that it counts only once the build has used it.</summary>
    public const int Shortest = 6;

    /// <summary>Gives inner builds the names of the variables that are secret although they are not named so.</summary>
    public const string Variable = "INCR_SECRETS";

    /// <summary>The start of a long secret is enough to find it by.</summary>
    private const int LongestSought = 1024;

    private readonly Lock turn = new();
    private readonly HashSet<Secret> learnt = [];
    private readonly HashSet<Secret> used = [];

    /// <summary>
    /// The variables that are secret although not named so. The array is replaced whole, so reading needs no lock.
    /// </summary>
    private string[] declared = environment.GetValueOrDefault(Variable)?.Split(' ') ?? [];

    private Secret[]? known;
    private Secret[]? knownAndUsed;

    /// <summary>The value that inner builds get in <see cref="Variable"/>.</summary>
    public string Inheritance => string.Join(' ', declared);

    /// <summary>
    /// All secrets, longest first. They are gathered on first use, which a build with nothing to do never makes.
    /// </summary>
    private Secret[] Known
    {
        get
        {
            lock (turn)
                return known ??= LongestFirst(environment.SelectMany(each => InEnvironment(each.Key)).Concat(learnt));
        }
    }

    /// <summary>
    /// Whether a variable is named as secrets are, was assigned in a private file, or has a login in its URL.
    /// </summary>
    public bool IsSecret(string variableName) =>
        IsWhollySecret(variableName)
        || (
            environment.GetValueOrDefault(variableName) is { } value
            && value.Contains("://", StringComparison.Ordinal)
            && SecretRules.LoginsIn(value).Any()
        );

    /// <summary>Call it for each assignment in a rule file or on the command line.</summary>
    /// <param name="value">The value, which may be unexpanded.</param>
    /// <returns>Whether <see cref="NoteValue"/> is to be told of the variable's uses.</returns>
    public bool NoteAssignment(string name, string value, SecretSource source)
    {
        if (source == SecretSource.PrivateFile && !IsWhollySecret(name) && SecretRules.MayBeSecret(name, value))
        {
            lock (turn)
                declared = [.. declared, name];
        }

        if (value.Contains("://", StringComparison.Ordinal))
            Learn(name, SecretRules.LoginsIn(value), isUsed: false);
        if (source != SecretSource.RuleFile)
            Learn(name, SecretRules.SettingsIn(value), isUsed: true);
        if (!IsWhollySecret(name))
            return false;
        Learn(name, FormsOf(name, value), isUsed: source != SecretSource.RuleFile);
        return true;
    }

    /// <summary>Call it with what a variable has expanded to. It does nothing unless that variable is secret.</summary>
    public void NoteValue(string name, string value)
    {
        if (IsWhollySecret(name))
            Learn(name, FormsOf(name, value), isUsed: true);
    }

    /// <summary>Call it with what a function has read from a private file.</summary>
    public void NoteContent(string file, string text)
    {
        if (SecretRules.MayBeSecret("", text))
            Learn(Paths.NameOf(file), FormsOf("", text), isUsed: true);
    }

    /// <summary>Call it for each environment variable that the rules read.</summary>
    public void NoteUse(string name)
    {
        if (environment.GetValueOrDefault(name) is { Length: < Shortest } brief)
            NoteValue(name, brief);
        if (PrivateValueOf(name) is not { } value)
            return;
        lock (turn)
            knownAndUsed = used.Add(new(name, value)) ? null : knownAndUsed;
    }

    /// <summary>Call it for each script, before anything of it is recorded.</summary>
    public void NoteUsesIn(string script)
    {
        foreach (var name in ShellSyntax.VariablesIn(script))
            NoteUse(name);
    }

    public bool HasSecret(string text) => Array.Exists(Known, secret => secret.IndexIn(text) >= 0);

    /// <summary>For the terminal: puts <c>[NAME]</c> in place of each secret.</summary>
    public string WithoutSecrets(string text) => Named(text, Known);

    /// <summary>For the history and the events: does so for the environment variables that were used too.</summary>
    public string Masked(string text)
    {
        Secret[] all;
        lock (turn)
            all = knownAndUsed ??= LongestFirst(Known.Concat(used));
        return Named(text, all);
    }

    string IRedactor.Redact(string text) => Secret.Replace(text, Known, Placeholders.For);

    string IRedactor.Restore(string text) =>
        Placeholders.Replace(text, (_, tag) => Array.Find(Known, secret => Placeholders.TagOf(secret) == tag).Value);

    /// <summary>The texts that must not leave the machine: the secrets, and the named variables' values.</summary>
    public string[] With(IEnumerable<string> names) =>
        [
            .. Known
                .Select(secret => secret.Value)
                .Union(names.Select(PrivateValueOf).OfType<string>())
                .Select(value => value[..Math.Min(value.Length, LongestSought)]),
        ];

    private static Secret[] LongestFirst(IEnumerable<Secret> secrets) =>
        [.. secrets.DistinctBy(secret => secret.Value).OrderByDescending(secret => secret.Value.Length)];

    private static string Named(string text, Secret[] secrets) =>
        Secret.Replace(Placeholders.Replace(text, (name, _) => $"[{name}]"), secrets, secret => $"[{secret.Name}]");

    private bool IsWhollySecret(string name) =>
        declared.Contains(name)
        || (SecretRules.IsSecretName(name) && (environment.ContainsKey(name) || !SecretRules.IsBuildName(name)));

    private IEnumerable<Secret> InEnvironment(string name) =>
        from value in IsWhollySecret(name) ? FormsOf(name, environment[name]) : SecretRules.LoginsIn(environment[name])
        where value.Length >= Shortest
        select new Secret(name, value);

    /// <summary>The texts that a secret is found by; none for an unexpanded reference or a file's name.</summary>
    private IEnumerable<string> FormsOf(string name, string value) =>
        SecretRules.Unquoted(value) is var plain
        && (
            value == environment.GetValueOrDefault(name)
            || !(plain is ['$', '(' or '{', ..] || SecretRules.NamesFile(plain))
        )
            ? SecretRules.PartsOf(plain).Prepend(plain)
            : [];

    private void Learn(string name, IEnumerable<string> values, bool isUsed)
    {
        foreach (var value in values.Where(each => each.Length >= Shortest || (isUsed && !SecretRules.IsSwitch(each))))
        {
            lock (turn)
            {
                if (learnt.Add(new(name, value)))
                    (known, knownAndUsed) = (null, null);
            }
        }
    }

    /// <summary>
    /// The value of an environment variable, or null if it is a tool, a flag or a path. Commands consist of those, so
    /// they cannot be hidden.
    /// </summary>
    private string? PrivateValueOf(string name) =>
        environment.GetValueOrDefault(name) is { Length: >= Shortest } value
        && !Path.IsPathRooted(value)
        && name is not ("CC" or "CXX" or "AR" or "LDLIBS")
        && !name.EndsWith("FLAGS", StringComparison.Ordinal)
        && !name.EndsWith("PATH", StringComparison.Ordinal)
            ? value
            : null;
}

/// <summary>Where a variable is assigned, as far as that bears on its being secret.</summary>
public enum SecretSource
{
    RuleFile,
    CommandLine,

    /// <summary>See <see cref="SecretRules.IsPrivateFile"/>.</summary>
    PrivateFile,
}
