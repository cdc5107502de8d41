

namespace Incr.Actions.Caching;

/// <summary>
/// The folders in which this checkout differs from another of the same sources: the project, and the sources of a CMake
/// build folder. CMake's commands spell both out, so the cache has placeholders for them. Safe on any thread.
/// </summary>
public sealed partial class Checkout(IDisk disk)
{
    private const string ForProject = "/\u0001project",
        ForSources = "/\u0001sources";

    private const int LargestCMakeCache = 16 << 20;

    private static readonly SearchValues<char> BeforePath = SearchValues.Create(" \t\n=,:'\"");

    private readonly Lazy<string?> sources = new(() => FindSources(disk));

    /// <summary>The sources' folder, if that is known and lies outside the project.</summary>
    public string? Sources => sources.Value;

    /// <summary>The project goes first, since it often lies within the sources.</summary>
    private (string Path, string Placeholder)[] Folders =>
        field ??=
            !PlainPath.IsMatch(disk.Root) ? []
            : Sources is null ? [(disk.Root, ForProject)]
            : [(disk.Root, ForProject), (Sources, ForSources)];

    /// <summary>A path that shells and depfiles spell without any escape.</summary>
    [GeneratedRegex(@"\A/[^\s""'`\\$#:;&|<>()*?]+\z")]
    private static partial Regex PlainPath { get; }

    /// <summary>A word that is a path, alone or after an option that takes one.</summary>
    [GeneratedRegex($@"\A(-[ILBo]|-M[FTQ]|-i\w+|--[\w-]+=|-f\w+{PrefixMaps.Flag})?/")]
    private static partial Regex NamesFile { get; }

    [GeneratedRegex("^CMAKE_HOME_DIRECTORY:INTERNAL=(.*?)\r?$", RegexOptions.Multiline)]
    private static partial Regex SourcesOfCMake { get; }

    /// <summary>
    /// Puts placeholders in a script, but only where a path surely names a file. In a macro's value or in an
    /// <c>echo</c> it is data, and so stays part of the key.
    /// </summary>
    public string ToPlaceholdersInScript(string script)
    {
        if (!Array.Exists(Folders, folder => script.Contains(folder.Path)))
            return script;
        var paths =
            from command in ShellScanner.CommandsIn(script)
            where command.Words is [var program, ..] && TakesPaths(program.Text)
            from word in command.Words
            where word.IsLiteral && NamesFile.IsMatch(word.Text)
            select word;
        var text = new StringBuilder(script);
        foreach (var word in paths.Reverse())
            text.Remove(word.Start, word.Written.Length).Insert(word.Start, ToPlaceholders(word.Written));
        return $"{text}";
    }

    public string ToPlaceholders(string text) =>
        Folders.Aggregate(text, (rest, folder) => ToPlaceholders(rest, folder.Path, folder.Placeholder));

    public string FromPlaceholders(string text) =>
        text.Contains('\u0001') ? text.Replace(ForProject, disk.Root).Replace(ForSources, Sources) : text;

    /// <summary>A run as it is stored.</summary>
    public CachedRun ToPlaceholders(CachedRun run) => Translate(run, ToPlaceholders);

    /// <summary>A stored run as it would be if it had been made here.</summary>
    public CachedRun FromPlaceholders(CachedRun run) => Translate(run, FromPlaceholders);

    private static bool TakesPaths(string program) =>
        Paths.NameOf(program) is "cd" or "cmake" or "mkdir" or "rm" or "mv"
        || KnownPrograms.TraitsOf(program).Has(ProgramTraits.Toolchain);

    /// <summary>Replaces a folder where it stands whole, and not as the start or the end of another path.</summary>
    private static string ToPlaceholders(string text, string folder, string placeholder)
    {
        var (hidden, from) = (new StringBuilder(), 0);
        for (
            var at = text.IndexOf(folder, StringComparison.Ordinal);
            at >= 0;
            at = text.IndexOf(folder, at + folder.Length, StringComparison.Ordinal)
        )
        {
            var before = text.AsSpan(0, at);
            var wordStart = before[(before.LastIndexOfAny(BeforePath) + 1)..];
            if (
                wordStart.Contains('/')
                || text.AsSpan(at + folder.Length) is [not ('/' or ' ' or '\n' or '=' or ':' or '"' or '\''), ..]
            )
            {
                continue;
            }

            hidden.Append(text, from, at - from).Append(placeholder);
            from = at + folder.Length;
        }

        return from == 0 ? text : $"{hidden.Append(text, from, text.Length - from)}";
    }

    private static CachedRun Translate(CachedRun run, Func<string, string> change) =>
        !run.HasPlaceholders
            ? run
            : run with
            {
                Inputs = Array.ConvertAll(run.Inputs, input => input with { Path = change(input.Path) }),
                Observed = new(
                    Array.ConvertAll(run.Observed.Items, seen =>
                        seen with
                        {
                            Query = seen.Query with { Name = change(seen.Query.Name) },
                        }
                    )
                ),
                Printed = Array.ConvertAll(run.Printed, piece =>
                    piece with
                    {
                        Bytes = ByteText.Encode(change(ByteText.Decode(piece.Bytes))),
                    }
                ),
            };

    /// <summary>
    /// The sources' folder from <c>CMakeCache.txt</c>. One that is spelled through a link is not taken, since observed
    /// paths have their links resolved and would not match it.
    /// </summary>
    private static string? FindSources(IDisk disk) =>
        FileErrors.OrDefault(() =>
            disk.Has("CMakeCache.txt") ? disk.ReadAll("CMakeCache.txt", LargestCMakeCache) : null
        )
            is { } bytes
        && SourcesOfCMake.Match(ByteText.Decode(bytes)).Groups[1].Value is var folder
        && PlainPath.IsMatch(folder)
        && Paths.Within(disk.Root, folder) is null
        && disk.Resolve(folder).Real == folder
            ? folder
            : null;
}
