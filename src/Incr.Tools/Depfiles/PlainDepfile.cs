using System.Buffers;

namespace Incr.Tools.Depfiles;

/// <summary>
/// A depfile that says nothing but what one target needs, as a compiler writes it. It seldom bears on another, so a
/// build reads it when it comes to that one: reading 10,000 was two thirds of the build after an edit.
/// </summary>
/// <param name="Target">As it is spelled there.</param>
/// <param name="Prerequisites">In order.</param>
/// <param name="Excused">Those that have an empty rule, as from <c>-MP</c>, and so may be gone.</param>
public sealed record PlainDepfile(string Target, string[] Prerequisites, string[] Excused)
{
    private const int Limit = 16 << 20;

    /// <summary>What make would not take as it stands.</summary>
    private static readonly SearchValues<char> Syntax = SearchValues.Create("=$;\t\r\\#%*?[(|~&\0\uFEFF");

    /// <returns>Null if it is not one, or cannot be read.</returns>
    public static PlainDepfile? Read(IDisk disk, string path)
    {
        try
        {
            return disk.ReadAll(path, Limit) is { } bytes ? Parse(ByteText.Decode(bytes)) : null;
        }
        catch (IOException)
        {
            return null;
        }
    }

    private static PlainDepfile? Parse(string text) =>
        !text.Replace("\\\n", " ").AsSpan().ContainsAny(Syntax)
        && Depfile.LinesIn(text) is [({ } target, var needs), .. var rest]
        && IsName(target)
        && !needs.Exists(name => name.Contains(':'))
        && rest.TrueForAll(line => line is ({ } header, []) && IsName(header))
            ? new(target, [.. needs], [.. rest.Select(line => line.Targets!)])
            : null;

    /// <summary>One word, and no special target.</summary>
    private static bool IsName(string text) =>
        text != "" && !text.AsSpan().ContainsAny(' ', ':') && (text[0] != '.' || text.Contains('/'));
}
