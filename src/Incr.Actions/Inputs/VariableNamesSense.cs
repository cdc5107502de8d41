namespace Incr.Actions.Inputs;

/// <summary>Where to look for the names of the environment variables that a run could have read.</summary>
/// <param name="Reach">Which of the names that are found count.</param>
/// <param name="Words">The words in the run's arguments, as digests, since one may be a password.</param>
/// <param name="Files">The programs, libraries and scripts that the run used.</param>
public sealed record CodeList(VariableReach Reach, string[] Words, string[] Files)
{
    public static string DigestOf(string word) => $"{Digest.Of(word)}"[..8];

    public static CodeList Parse(string text) =>
        text.Split('\n') is [var reach, var words, .. var files] && Enum.TryParse<VariableReach>(reach, out var parsed)
            ? new(parsed, words.Split(' '), files)
            : new(VariableReach.All, [], []);

    public override string ToString() => string.Join('\n', [$"{Reach}", string.Join(' ', Words), .. Files]);
}

/// <summary>
/// Which of the variables that are set a run could have read. No system call shows <c>getenv</c>, but a program that
/// reads a variable has its name in it.
/// </summary>
public sealed class VariableNamesSense(IReadOnlyDictionary<string, string> environment, VariableMentions index)
    : Sense((byte)SenseTag.VariableNames)
{
    /// <summary>
    /// A digest of the names of the variables that are set. A subject's name includes a digest of its files, so nothing
    /// else can change the answer.
    /// </summary>
    private readonly Lazy<Stamp> stamp = new(() =>
        Stamp.Of(
            environment.Keys.Where(VariableRoles.MayCount).Aggregate(0UL, (all, name) => all + Digest.Of(name).Low),
            isSettled: true
        )
    );

    private readonly Dictionary<string, string[]> found = [];

    /// <summary>True, so that only the graph's thread reads it: the index is kept in the store.</summary>
    public override bool IsCostly => true;

    /// <summary>Whether any programs have been searched for names, which a stored stamp would have spared.</summary>
    public bool HasSearched => found.Count > 0;

    public static string CodeOf(Subject subject) => subject.Name.Split('\0')[1];

    /// <param name="code">A <see cref="CodeList"/>.</param>
    /// <param name="added">The variables that the command gets besides those of incr's environment.</param>
    /// <param name="leftOut">The variables that do not count for the command.</param>
    public Subject Of(string code, Digest content, IEnumerable<string> added, IEnumerable<string> leftOut) =>
        this[$"\0{code}\0{content}\0{string.Join(' ', added)}\0{string.Join(' ', leftOut)}"];

    public override Reading Read(string name, Reading last) =>
        last.Stamp.Vouches(stamp.Value) ? last : new(Digest.Of(string.Join(' ', NamesIn(name))), stamp.Value);

    public string[] NamesIn(string subject)
    {
        if (found.TryGetValue(subject, out var known))
            return known;

        var parts = subject.Split('\0');
        var code = CodeList.Parse(parts[1]);
        var set = environment.Keys.Union(parts[3].Split(' ')).Except(parts[4].Split(' '));
        string[] anywhere = [.. set.Where(VariableRoles.MayCount)];
        string[] inSystem = Array.FindAll(anywhere, name => VariableRoles.MayCountInSystem(name, code.Reach));

        var inFiles = code.Files.SelectMany(file => index.Find(file, Path.IsPathRooted(file) ? inSystem : anywhere));
        var names =
            code.Reach == VariableReach.All
                ? anywhere.Where(name => !VariableRoles.IsIncidental(name))
                : anywhere.Where(name => code.Words.Contains(CodeList.DigestOf(name))).Union(inFiles);
        return found[subject] = [.. names.Order(StringComparer.Ordinal)];
    }
}
