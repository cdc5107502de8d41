namespace Incr.Tools.Secrecy;

/// <summary>
/// Which names, files and values suggest a secret. A wrong guess keeps every result with that text out of the shared
/// cache, so the usual words of a build are ruled out.
/// </summary>
public static class SecretRules
{
    private const StringComparison AnyCase = StringComparison.OrdinalIgnoreCase;

    private static readonly string[] Marks =
        "TOKEN SECRET PASSWORD PASSWD PASSPHRASE PASSCODE CREDENTIAL API_KEY ACCESS_KEY PRIVATE_KEY WEBHOOK".Split(' ');

    private static readonly string[] Endings =
    [
        .. "KEY PASS PW _PWD _AUTH CREDS PSK JWT BEARER COOKIE _DSN GH_PAT HUB_PAT LAB_PAT".Split(' '),
        ServerConstants.HeadersVariable,
    ];

    private static readonly string[] FalseEndings = ["BYPASS", "COMPASS", "ASKPASS"];

    /// <summary>These make a name a list of files or flags, as in <c>TOKEN_OBJS</c> or <c>SECRETS_DIR</c>.</summary>
    private static readonly string[] BuildEndings =
        "FLAGS LIB LIBS LDADD SRC SRCS SOURCES OBJ OBJS OBJECTS HEADERS DEPS FILE FILES DIR DIRS PATH".Split(' ');

    private static readonly string[] SettingEndings =
        "CC CXX AR LD SHELL PREFIX ARCH COMPILE TARGET BUILD TYPE MODE ENV LEVEL VERSION HOST PORT NAME".Split(' ');

    private static readonly string[] SettingValues =
        "release production development staging localhost default enabled disabled static shared native".Split(' ');

    private static readonly string[] Switches = "yes true false off none null auto".Split(' ');

    private static readonly string[] FileSuffixes = ".pem .key .pub .crt .p12 .gpg .asc .mk .o .a .so".Split(' ');

    private static readonly SearchValues<char> Blanks = SearchValues.Create(" \t\r\n");

    /// <summary>A lower-case <c>key</c> or <c>pass</c> does not count: it is usually a loop's variable.</summary>
    public static bool IsSecretName(string name) =>
        name is "PIN" or "AUTH" or "OTP"
        || HasMark(name.ToUpperInvariant())
        || (EndsWithAny(name, Endings) && !EndsWithAny(name, FalseEndings) && name is not ("key" or "pass"));

    public static bool IsBuildName(string name) => EndsWithAny(name, BuildEndings);

    /// <summary>A search that ignores case is thirty times as slow, and Kbuild sets half a million variables.</summary>
    private static bool HasMark(string upper) => Array.Exists(Marks, upper.Contains);

    /// <summary>
    /// Whether a rule file is private, as <c>.env</c> is, so that its variables may be secret whatever their names.
    /// </summary>
    /// <param name="topMode">The permissions of the first rule file.</param>
    /// <param name="disk">Gives the umask. Under a private one, files are private without anybody's meaning it.</param>
    public static bool IsPrivateFile(string path, int mode, int topMode, IDisk disk) =>
        IsEnvFile(path)
        || (Modes.IsOwnersAlone(mode) && !Modes.IsOwnersAlone(topMode) && !Modes.IsOwnersAlone(~disk.Umask));

    public static bool IsEnvFile(string path) => $"{Paths.NameOf(path)}.".Contains(".env.", StringComparison.Ordinal);

    /// <summary>For an assignment in a private file: whether it is anything but a flag, a path or a setting.</summary>
    public static bool MayBeSecret(string name, string value) =>
        Unquoted(value) is { Length: >= Secrets.Shortest } plain
        && !IsBuildName(name)
        && !EndsWithAny(name, SettingEndings)
        && !SettingValues.Contains(plain, StringComparer.OrdinalIgnoreCase)
        && !plain.Contains("://", StringComparison.Ordinal)
        && (plain.AsSpan().ContainsAny(Blanks) ? WordsOf(plain).Any(IsLikeToken) : !IsFlagOrPath(plain));

    /// <summary>Whether a rule file's value names a file, as <c>KEY = server.pem</c> does.</summary>
    public static bool NamesFile(string value) =>
        value is ['~' or '.', '/', ..] or ['.', '.', '/', ..]
        || FileTypes.IsPreprocessed(value)
        || EndsWithAny(value, FileSuffixes);

    /// <summary>Whether a value only turns something on or off, as in <c>CONFIG_SECRETMEM=y</c>.</summary>
    public static bool IsSwitch(string value) =>
        value.Length < 3 || Switches.Contains(value, StringComparer.OrdinalIgnoreCase);

    /// <summary>make keeps the outer quotes of a <c>.env</c> file's values, and the shell takes them off.</summary>
    public static string Unquoted(string value) =>
        value.Trim() is var text && text is ['"', .., '"'] or ['\'', .., '\''] ? text[1..^1] : text;

    /// <summary>The parts of a secret that a command may have alone: a key's lines, a header's token.</summary>
    public static IEnumerable<string> PartsOf(string value) =>
        value.Contains('\n')
            ? value.Split('\n', StringSplitOptions.TrimEntries).Where(line => line.Length >= 12 && line[0] != '-')
            : WordsOf(value).Where(IsLikeToken);

    /// <summary>The secrets within a value, as in <c>-DAPI_KEY=abc123</c> or <c>--password=abc123</c>.</summary>
    public static IEnumerable<string> SettingsIn(string value) =>
        from word in WordsOf(value)
        let parts = word.Split('=', 2)
        where parts is [var name, _] && IsSecretName(name.Replace('-', '_')) && !IsBuildName(name)
        select parts[1].Trim('"', '\'', '\\');

    /// <returns>Each <c>user:password</c> of a URL.</returns>
    public static IEnumerable<string> LoginsIn(string value) =>
        from rest in value.Split("://").Skip(1)
        let host = rest.Split('/', ' ')[0]
        let login = host[..Math.Max(host.LastIndexOf('@'), 0)]
        where login.Contains(':') && !login.Contains('$')
        select login;

    private static string[] WordsOf(string text) => text.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);

    private static bool IsLikeToken(string word) =>
        word.Length >= 12 && word.Any(char.IsAsciiDigit) && word.Any(char.IsAsciiLetter) && !IsFlagOrPath(word);

    private static bool IsFlagOrPath(string word) =>
        word is ['-' or '/', ..] || NamesFile(word) || word.Contains("$(", StringComparison.Ordinal);

    private static bool EndsWithAny(string text, string[] endings) =>
        Array.Exists(endings, ending => text.EndsWith(ending, AnyCase));
}
