namespace Incr.Tools.Compiles;

/// <summary>What a path that a script spells is to that script.</summary>
public enum PathRole
{
    Foreign,
    Own,

    /// <summary>A FIFO or a device, where writing leaves nothing.</summary>
    Stream,
}

/// <summary>
/// Tells the effects of a script that has never been observed, by its text alone. Whatever is in doubt is
/// <see cref="ScriptEffects.Unknown"/>.
/// </summary>
public sealed partial class EffectScanner(Func<string, PathRole> roleOf)
{
    private static readonly string[] QuietBuiltIns =
        "echo printf test [ true false : exit set fi done esac } for case".Split(' ');

    /// <summary>
    /// The options and commands by which <c>sed</c>, <c>sort</c> and <c>find</c> write or run something.
    /// </summary>
    [GeneratedRegex(
        @"^(-[a-zA-Z]*[io]|--(in-place|output).*|-(delete|exec.*|ok.*|fprint.*|fls))$|(^|[;/|,\s])[gpiI]*[wWe]( |$)"
    )]
    private static partial Regex WritingArgument { get; }

    /// <summary>The arguments with which a compiler only answers a question.</summary>
    [GeneratedRegex(
        @"^(?!.* (-o(?! ?/dev/null )|-M|-Wp,|-+save-temps)).* (-E|-fsyntax-only|-o ?/dev/null|--version|-dump\w+|--?print-\S+) "
    )]
    private static partial Regex QuestionToCompiler { get; }

    /// <summary>
    /// Whether a command is a compiler, a linker, one of the binutils or libtool, perhaps behind a launcher.
    /// </summary>
    public static bool IsOfToolchain(IEnumerable<ShellWord> command) =>
        command.Select(word => word.Text).ToList() is var words
        && KnownPrograms
            .TraitsOf(words.SkipWhile(KnownPrograms.IsPlainShell).FirstOrDefault(""))
            .Has(ProgramTraits.Toolchain | ProgramTraits.ToolchainScript)
        && !words.Exists(word => word is ['@', ..] or "--mode=install" or "--mode=execute");

    /// <summary>Whether a script may be run just to see what it prints.</summary>
    public bool OnlyReads(string script) => Of(script) is ScriptEffects.None or ScriptEffects.Reads;

    /// <summary>A command substitution may only read, and its reading is not among the effects.</summary>
    public ScriptEffects Of(string script)
    {
        var commands = ShellScanner.CommandsIn(script);
        var appendsToLog = script.Contains(">>") && !ShellScanner.WordsIn(script).Exists(FileTypes.IsDepfile);
        if (appendsToLog || script.Contains("\\`") || !ShellScanner.SubstitutionsIn(script).TrueForAll(OnlyReads))
            return ScriptEffects.Unknown;

        var assigned = commands
            .SelectMany(command => command.Words)
            .Where(word => ShellSyntax.IsAssignment(word.Written))
            .Select(word => word.Written.Split('=')[0])
            .ToHashSet();
        return commands
            .SelectMany(command => command.Redirections.Select(OfRedirection).Append(OfCommand(command.Words)))
            .Aggregate((all, more) => all | more);

        PathRole RoleOf(ShellWord word) =>
            word.Text is ['~', ..]
            || word.Written.Contains('`')
            || word.Written.Contains("$(")
            || !assigned.IsSupersetOf(ShellSyntax.VariablesIn(word.Text))
                ? PathRole.Foreign
                : roleOf(word.Text);

        ScriptEffects OfRedirection((bool IsOutput, ShellWord File) redirection) =>
            (redirection.IsOutput, RoleOf(redirection.File)) switch
            {
                (_, PathRole.Stream) => ScriptEffects.None,
                (true, _) when redirection.File.Text is "&1" or "&2" => ScriptEffects.None,
                (false, _) => ScriptEffects.Reads,
                (true, PathRole.Own) => FileTypes.IsDepfile(redirection.File.Text)
                    ? ScriptEffects.Builds
                    : ScriptEffects.Writes,
                _ => ScriptEffects.Unknown,
            };

        ScriptEffects OfCommand(List<ShellWord> all) =>
            all.SkipWhile(word => ShellSyntax.IsKeyword(word.Text) || ShellSyntax.IsAssignment(word.Written))
                .ToList() switch
            {
                [] => ScriptEffects.None,
                [{ IsLiteral: false, Text: not "[" }, ..] => ScriptEffects.Unknown,
                [var program, ..] when QuietBuiltIns.Contains(program.Text) => ScriptEffects.None,
                [{ Text: "cd" }, var folder] => RoleOf(folder) == PathRole.Own
                    ? ScriptEffects.None
                    : ScriptEffects.Unknown,
                var words when IsOfToolchain(words) => IsQuestion(words) ? ScriptEffects.Reads : ScriptEffects.Builds,
                [var program, .. var rest] => OfTool(
                    program.Text,
                    rest.ConvertAll(word => word.Text),
                    areOwn: rest.TrueForAll(word => word.Text is ['-', ..] || RoleOf(word) != PathRole.Foreign)
                ),
            };
    }

    private static bool IsQuestion(List<ShellWord> words) =>
        KnownPrograms.IsCompiler(words[0].Text)
        && QuestionToCompiler.IsMatch(string.Join(' ', words.Select(word => word.Text).Append("")));

    /// <param name="areOwn">Whether the tool may write at each of its operands.</param>
    private static ScriptEffects OfTool(string program, List<string> arguments, bool areOwn)
    {
        const ProgramTraits MayDoAnything =
            ProgramTraits.Interprets
            | ProgramTraits.RunsOperand
            | ProgramTraits.UsesClock
            | ProgramTraits.Acts
            | ProgramTraits.Synchronises;
        var traits = KnownPrograms.TraitsOf(program, () => arguments) ?? ProgramTraits.None;
        return !traits.Has(ProgramTraits.Pure | ProgramTraits.Reports) || traits.Has(MayDoAnything)
                ? ScriptEffects.Unknown
            : traits.Has(ProgramTraits.Filters)
                ? (arguments.Exists(WritingArgument.IsMatch) ? ScriptEffects.Unknown : ScriptEffects.Reads)
            : traits.Has(ProgramTraits.OnlyPrints) ? ScriptEffects.Reads
            : !areOwn ? ScriptEffects.Unknown
            : traits.Has(ProgramTraits.Arranges | ProgramTraits.Removes) ? ScriptEffects.Builds
            : ScriptEffects.Writes;
    }
}
