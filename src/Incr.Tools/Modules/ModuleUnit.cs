namespace Incr.Tools.Modules;

/// <summary>A module's name, on the line that declares or imports it.</summary>
/// <param name="Name">
/// A partition's is in full, as in <c>shapes:circle</c>. That of a header unit has its brackets or quotes.
/// </param>
public sealed record ModuleMention(string Name, SourceLine Line)
{
    public bool IsHeader => Name is ['<' or '"', ..];
}

/// <summary>What one C++ source has to do with modules.</summary>
/// <param name="Provides">The module or partition that other sources can import from it, if any.</param>
/// <param name="Implements">The module of which it is an implementation unit, if any.</param>
/// <param name="Imports">Each once. An implementation unit imports its module.</param>
public sealed partial record ModuleUnit(ModuleMention? Provides, string? Implements, ModuleMention[] Imports)
{
    private const string DottedName = @"[\w$]+(\s*\.\s*[\w$]+)*";

    public bool UsesModules => Provides is not null || Imports is not [];

    [GeneratedRegex(
        @"\G\s*(?<export>export\s+)?(__preprocessed_)?(?<keyword>import|module)\b\s*"
            + $@"((?<header><[^>]*>|""[^""]*"")|(?<name>{DottedName})?(\s*:\s*(?<part>{DottedName}))?)"
            + @"\s*(\[\[.*?\]\]\s*)*;",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Declaration { get; }

    /// <param name="rows">As <see cref="ModuleLines"/> gives them.</param>
    public static ModuleUnit Parse(string rows)
    {
        var (provided, implemented, module) = ((ModuleMention?)null, (string?)null, "");
        var imports = new List<ModuleMention>();
        foreach (var (text, line) in ModuleLines.Read(rows))
        {
            foreach (var found in Declaration.Matches(text).Select(match => match.Groups))
            {
                var (name, header) = (WithoutSpaces(found["name"]), found["header"].Value);
                var part = found["part"].Success ? $":{WithoutSpaces(found["part"])}" : "";
                if (found["keyword"].Value == "import")
                {
                    if (header + name + part is not "" and var written)
                        imports.Add(new(written[0] == ':' ? module + written : written, line));
                }
                else if (name != "" && module == "")
                {
                    module = name;
                    if (found["export"].Success || part != "")
                        provided = new(name + part, line);
                    else
                        imports.Add(new(implemented = name, line));
                }
            }
        }

        return new(provided, implemented, [.. imports.DistinctBy(import => import.Name)]);

        static string WithoutSpaces(Group name) => string.Concat(name.Value.Where(c => !char.IsWhiteSpace(c)));
    }
}
