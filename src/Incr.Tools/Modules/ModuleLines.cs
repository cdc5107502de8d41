namespace Incr.Tools.Modules;

/// <summary>Where a module is declared or imported.</summary>
/// <param name="File">The source, or a header that it includes.</param>
public readonly record struct SourceLine(string File, int Number);

/// <summary>
/// Picks out the lines of C++ that start with <c>import</c> or <c>module</c>, perhaps after <c>export</c>. The result
/// has a row for each: the line's number, its text and its file, with tabs between them.
/// </summary>
public static partial class ModuleLines
{
    /// <summary>
    /// A scan defines <c>import</c> as this word, so that the preprocessor does not look for modules that are not built
    /// yet. Newer versions of clang write the keyword so by themselves.
    /// </summary>
    public const string RenamedImport = "__preprocessed_import";

    /// <summary>The line with which a scan tells <see cref="AwkProgram"/> that the preprocessor has failed.</summary>
    public const string FailureLine = "#failed";

    /// <summary>
    /// Gives the rows for a preprocessor's output, which is megabytes long and so is never stored. It has no comments,
    /// so only a raw string can hold a line that merely looks like an import; <c>closer</c> ends the one that is open.
    /// </summary>
    public const string AwkProgram = $$"""
        $0 == "{{FailureLine}}" { exit 1 }
        closer == "" && /^# [0-9]+ "/ {
            line = $2; file = $0; sub(/^[^"]*"/, "", file); sub(/"[^"]*$/, "", file); next
        }
        closer == "" && /^[ \t]*(export[ \t]+)?(__preprocessed_)?(import|module)[ \t:<"]/ {
            text = $0; gsub(/\t/, " ", text); print line "\t" text "\t" file
        }
        closer != "" || /R"/ {
            for (rest = $0; rest != ""; rest = substr(rest, used + 1)) {
                if (closer != "") {
                    if (!index(rest, closer)) break
                    used = index(rest, closer) + length(closer) - 1; closer = ""
                } else {
                    if (!match(rest, /R"[^ ()\\"]*\(|"([^"\\]|\\.)*"|'\\?"'/)) break
                    used = RSTART + RLENGTH - 1
                    if (substr(rest, RSTART, 1) == "R") closer = ")" substr(rest, RSTART + 2, RLENGTH - 3) "\""
                }
            }
        }
        { line++ }
        """;

    [GeneratedRegex(@"\b(import|module)\b")]
    private static partial Regex Keyword { get; }

    [GeneratedRegex(@"^\s*(export\s+)?(import|module)[\s:<""]")]
    private static partial Regex Start { get; }

    /// <summary>Comments and raw strings, and the literals in which their opening characters mean nothing.</summary>
    [GeneratedRegex(
        """(?<hidden>//(\\\r?\n|[^\n])*|/\*.*?(\*/|\z)|R"(?<edge>[^\s()\\"]*)\(.*?(\)\k<edge>"|\z))"""
            + """|"(\\.|[^"\\\n])*"|\b\d[\w'.]*|'(\\.|[^'\\\n])*'""",
        RegexOptions.Singleline | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Token { get; }

    [GeneratedRegex(@"\\([0-3][0-7]{2}|.)")]
    private static partial Regex Escape { get; }

    /// <summary>
    /// The rows for a source as it is written. Without the preprocessor, this takes every branch of an <c>#if</c> and
    /// sees into no header.
    /// </summary>
    public static string In(string source, string file)
    {
        if (!Keyword.IsMatch(source))
            return "";
        var code = Token.Replace(source, token =>
            token.Groups["hidden"].Success ? " " + new string('\n', token.ValueSpan.Count('\n')) : token.Value
        );
        var name = file.Replace(@"\", @"\\").Replace("\n", @"\n");
        return string.Concat(
            from line in code.Split('\n').Index()
            where Start.IsMatch(line.Item)
            select $"{line.Index + 1}\t{line.Item.Replace('\t', ' ').Trim()}\t{name}\n"
        );
    }

    public static IEnumerable<(string Text, SourceLine Line)> Read(string rows)
    {
        foreach (var row in rows.Split('\n'))
        {
            if (row.Split('\t', 3) is [var number, var text, var file] && int.TryParse(number, out var line))
                yield return (text, new SourceLine(Unescaped(file), line));
        }
    }

    /// <summary>A preprocessor names a file as a C string, in which clang writes a byte past ASCII in octal.</summary>
    private static string Unescaped(string file)
    {
        var bytes = Escape.Replace(Encoding.Latin1.GetString(ByteText.Encode(file)), escape =>
            escape.Groups[1].Value switch
            {
                [_, _, _] octal => $"{(char)Convert.ToInt32(octal, 8)}",
                "n" => "\n",
                "t" => "\t",
                var plain => plain,
            }
        );
        return ByteText.Decode(Encoding.Latin1.GetBytes(bytes));
    }
}
