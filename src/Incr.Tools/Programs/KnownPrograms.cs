using static Incr.Tools.Programs.ProgramTraits;

namespace Incr.Tools.Programs;

/// <summary>
/// The one table of programs that incr knows. A program that is missing from it makes its run unknown, which costs a
/// rerun and never a wrong result.
/// </summary>
public static partial class KnownPrograms
{
    private const ProgramTraits Tool = Pure | ProgramTraits.Toolchain,
        AnyShell = Pure | Interprets | Decides | ProgramTraits.Shell;

    private static readonly Family[] Table =
    [
        new("cc c++ gcc g++ clang clang++ tcc", Tool | CompilerDriver | CompilesC),
        new("gfortran gccgo gdc", Tool | CompilerDriver),
        new("cpp cc1 cc1plus cc1obj cc1objplus f951 lto1 lto-wrapper collect2 as nasm yasm", Tool),
        new("ld ld.bfd ld.gold ld.lld ld.mold lld mold", Tool | Linker),
        new("ar", Tool | ProgramTraits.Archives),
        new("clang-scan-deps ranlib strip objcopy objdump nm readelf size", Tool),
        new("ccache sccache distcc icecc", Tool | CompilerLauncher | RunsOperand),
        new("libtool", Pure | ToolchainScript | IgnoresVariables),
        new("sh dash bash ash ksh ksh93 mksh zsh", AnyShell)
        {
            [@"\$\{?(S?RANDOM|SECONDS|EPOCHSECONDS|EPOCHREALTIME)\b|%\(.*\)T"] = UsesClock,
            [@" -[no]t "] = UsesFileStatus,
            [@"\bumask "] = SetsModes,
            [@"(times|ulimit|kill)\b(?<=(^|[;&|(`{!\n]|-c|\b(if|then|else|do|while|until)) *\1)"] = NeverIdle,
            [@"\beval [^;\n]*(\$\(|`)"] = NeverIdle,
            [@"[<>]&[3-9]|/dev/(stdin|fd/)| -t 0\b|__(DATE|TIME|TIMESTAMP)__"] = NeverIdle,
            [@"(set|export( -p)?|declare -[px]+)(?<=(^|[;&|({\n]|-c) *\1) *($|[>|;)])"] = PrintsEnvironment,
        },
        new("test [", Pure | Decides) { [" -[no]t "] = UsesFileStatus },
        new("awk gawk mawk nawk", Pure | Interprets)
        {
            [@"\b(s?rand|systime|strftime) *\("] = UsesClock,
            [@"\bin +ENVIRON\b"] = PrintsEnvironment,
        },
        new("m4 bison yacc byacc flex lex gperf re2c", Pure | Interprets),
        new("env", Pure | RunsOperand | ShowsSurroundings) { [@"^( -0| \w+=\S*| -u \w+)* $"] = PrintsEnvironment },
        new("printenv", Pure | Interprets | ShowsSurroundings) { ["^( -0)? $"] = PrintsEnvironment },
        new("nice nohup timeout", Pure | RunsOperand | NeverIdle),
        new("xargs", Pure | RunsOperand),
        new("cat tac head tail cut paste join comm tr wc nl fold fmt expand unexpand rev", Pure | OnlyPrints),
        new("grep egrep fgrep echo printf expr seq basename dirname od hexdump base64 tsort bc", Pure | OnlyPrints),
        new("cksum md5sum sha1sum sha224sum sha256sum sha384sum sha512sum b2sum strings", Pure | OnlyPrints),
        new(": true false readlink which getconf nproc pkg-config pkgconf", Pure | OnlyPrints),
        new("sed", Pure | Filters),
        new("uniq split csplit xxd iconv file dd truncate rmdir mktemp", Pure),
        new("sleep", Pure | Waits),
        new("mkdir mv", Pure | CreatesLastOperand | Arranges),
        new("tee", Pure | CreatesLastOperand),
        new("pwd realpath", Pure | OnlyPrints | ShowsSurroundings),
        new("uname", Pure | OnlyPrints | AsksMachine),
        new("whoami id arch", OnlyPrints | AsksMachine | Reports),
        new("hostname", AsksMachine) { ["^( -s)? $"] = Reports },
        new("lscpu", AsksMachine),
        new("bzip2 bunzip2 bzcat xz unxz xzcat zstd lz4 patch msgfmt", Pure),
        new("sort", Pure | Filters) { [@" (-[a-zA-Z]*R|--random-sort|--sort=random)"] = UsesClock },
        new("cmp", Pure | Decides | Compares | Synchronises),
        new("diff", Pure | Decides | Compares | Synchronises) { [" (-[a-zA-Z]*[uUcC]|--(unified|context))"] = Reports },
        new("rm unlink", Pure | Removes),
        new("chmod chown chgrp", Pure | SetsModes | ChangesStatus),
        new("ln", Pure | Arranges | ChangesStatus | CreatesLastOperand),
        new("cp", Pure | SetsModes | CopiesModes | CreatesLastOperand)
        {
            [" (-[a-zA-Z]*[pau]|--(preserve|archive|update))"] = UsesFileStatus,
            [" (-[a-zA-Z]*[nb]|--(no-clobber|backup))"] = Decides,
            [" (-[a-zA-Z]*[un]|--(update|no-clobber))"] = Synchronises,
        },
        new("install", Pure | NeverIdle | SetsModes | CreatesLastOperand)
        {
            [" (-[a-zA-Z]*p|--preserve-timestamps)"] = UsesFileStatus,
            [" (-[a-zA-Z]*C|--compare)"] = Synchronises,
        },
        new("touch", Pure | CreatesLastOperand) { [" (-[a-zA-Z]*r|--reference)"] = UsesFileStatus },
        new("gzip", Pure) { ["^(?!.* (-[a-zA-Z0-9]*[nd]|--(no-name|decompress)))"] = UsesFileStatus },
        new("ls", Pure | OnlyPrints | Decides | ShowsSurroundings)
        {
            [" (-[a-zA-Z0-9]*[lgnotcusS]|--(sort|time|size|full))"] = UsesFileStatus,
        },
        new("find", Pure | Filters | Decides)
        {
            [" -([acm]?newer|[acm](time|min)|perm|user|group|size|f?printf|f?ls)"] = UsesFileStatus,
            [" -([acm](time|min)|newer[acm]t|used) "] = UsesClock,
        },
        new("tar zip cpio pax stat du", UsesFileStatus),
        new("rsync", UsesFileStatus | Synchronises),
        new("git", UsesFileStatus)
        {
            [
                @"^(?!.* (describe|rev-\S+|\S*log|show\S*|status|diff\S*|ls-\S+|archive|config|branch|\S+-ref|cat-file"
                    + "|name-rev|merge-base|update-index|hash-object|grep|remote|var|-?-?version|--points-at|--list|-l) "
                    + "| tag $)"
            ] = Acts,
            [
                @"^(?!.* --(since|until|after|before|date))( -C \S+| --\S+)* (rev-parse|describe|show-ref|symbolic-ref|ls-files|diff\S*|status) "
            ] = Reports | OnlyPrints,
        },
        new("date", Pure)
        {
            ["^(?!.* (-u?d ?@|--date[= ]@|-u?r|--reference))"] = UsesClock,
            [" (-u?r|--reference)"] = UsesFileStatus,
        },
        new("shuf uuidgen mcookie pwgen", UsesClock),
        new("openssl", ProgramTraits.None) { ["^ (rand|gen|passwd)"] = UsesClock },
        new("perl python python3 ruby node php", SeedsHashes)
        {
            [@"\b(secrets\.|random\.|uuid[14]|urandom|SecureRandom|randomBytes|rand *\()"] = UsesClock,
            [@"\b(time *\(|time_ns|localtime|gmtime|print +time\b)|\.(now|utcnow|today)\b"] = UsesClock,
        },
        new("cmake", ProgramTraits.None)
        {
            ["^ -E "] = Pure | IgnoresVariables | SeedsHashes,
            ["^ -P "] = IgnoresVariables,
            ["^(?! -[EP] )"] = Builds,
            ["^ -E (cmake_)?(echo|symlink_|progress)|^ -E (make_directory|create_symlink|rename) "] = Arranges,
            ["^ -E (env|chdir|cmake_link_script) "] = RunsOperand,
            ["^ -E (remove|rm)"] = Removes,
            ["^ -E (tar|time) "] = UsesFileStatus,
            ["^ -E (sleep|time) "] = Waits,
            ["^ -E environment "] = PrintsEnvironment,
            ["^ -E cmake_depends | --check-build-system "] = Reports | SeedsHashes,
        },
        new("make gmake incr", Builds | ReadsMakefiles),
        new("ninja meson cargo", Builds),
        new("config.status aclocal autoconf autoheader automake autoreconf autom4te", Builds | Autotools),
    ];

    private static readonly Dictionary<string, Family> ByName = Table
        .SelectMany(entry => entry.Names.Split(' '), (entry, name) => (name, entry))
        .ToDictionary();

    /// <summary>
    /// Compilers that <c>compile_commands.json</c> should list, but whose runs incr does not know to be pure.
    /// </summary>
    private static readonly string[] OtherCCompilers =
        "c89 c99 icc icpc icx icpx nvcc hipcc emcc em++ mpicc mpicxx mpic++".Split(' ');

    /// <summary>The ending of <c>gcc-12</c>, <c>automake-1.16</c> or MinGW's <c>gcc-posix</c>.</summary>
    [GeneratedRegex(@"(-[\d.]+)?(-posix|-win32)?$")]
    private static partial Regex Version { get; }

    /// <summary>The traits that a program has by its name alone, for a word of a script that has yet to run.</summary>
    public static ProgramTraits TraitsOf(string program) => Find(program)?.Traits ?? ProgramTraits.None;

    /// <summary>The traits of a program that is spelled just as in the table, with no version after its name.</summary>
    public static ProgramTraits TraitsOfExact(string program) =>
        ByName.GetValueOrDefault(Paths.NameOf(program))?.Traits ?? ProgramTraits.None;

    /// <param name="arguments">Called only if they matter.</param>
    /// <returns>Null if it is not in the table.</returns>
    public static ProgramTraits? TraitsOf(string program, Func<IReadOnlyList<string>> arguments) =>
        Find(program)?.TraitsWith(arguments);

    /// <summary>The traits that a script's text shows, such as use of the clock.</summary>
    /// <param name="mayBePerl">
    /// False if it is in shell or awk. Perl's patterns also serve for Python and the like.
    /// </param>
    public static ProgramTraits TraitsOfScript(string text, bool mayBePerl = true) =>
        ((string[])(mayBePerl ? ["sh", "awk", "perl"] : ["sh", "awk"])).Aggregate(ProgramTraits.None, (all, language) =>
            all | ByName[language].TraitsWith(() => [text])
        );

    public static bool Has(this ProgramTraits traits, ProgramTraits any) => (traits & any) != 0;

    /// <summary>
    /// The traits that a program has with some arguments, as <c>cmake</c> builds unless it gets <c>-E</c>.
    /// </summary>
    public static ProgramTraits PossibleTraitsOf(string program) => Find(program)?.PossibleTraits ?? ProgramTraits.None;

    public static bool IsCompiler(string program) => TraitsOf(program).Has(CompilerDriver);

    /// <summary>Whether a run of a program may turn out to be idle; null if the program is not in the table.</summary>
    public static bool? MayBeIdle(string program) =>
        Find(program) is { } family
            ? Paths.NameOf(program) == "incr"
                || (
                    family.PossibleTraits.Has(Pure | Reports)
                    && !family.Traits.Has(Waits | ToolchainScript | NeverIdle)
                )
            : null;

    public static bool IsCCompiler(string program) =>
        TraitsOf(program).Has(CompilesC)
        || OtherCCompilers.Contains(Version.Replace(Paths.NameOf(program), "").Split('-')[^1]);

    /// <summary>Whether a word names a compiler in the table, with no folder and no cross prefix.</summary>
    public static bool IsCompilerName(string word) =>
        ByName.GetValueOrDefault(Version.Replace(word, ""))?.Traits.Has(CompilerDriver) == true;

    public static bool IsLauncher(string program) => TraitsOf(program).Has(RunsOperand);

    /// <summary>busybox counts, since its file does not say which applet runs.</summary>
    public static bool MayBeShell(string executable) =>
        TraitsOf(executable).Has(ProgramTraits.Shell) || Paths.NameOf(executable) == "busybox";

    /// <summary>Whether a shell reads scripts just as incr does. zsh, for one, splits no variable.</summary>
    public static bool IsPlainShell(string program) => Paths.NameOf(program) is "sh" or "dash" or "bash";

    /// <summary>
    /// Looks a program up by name. A toolchain program may have a prefix, as in <c>arm-none-eabi-gcc</c> or
    /// <c>llvm-ar</c>.
    /// </summary>
    private static Family? Find(string program)
    {
        var name = Paths.NameOf(program);
        if (ByName.TryGetValue(name, out var entry) || !name.Contains('-'))
            return entry;

        name = Version.Replace(name, "");
        var tool = ByName.GetValueOrDefault(name[(name.LastIndexOf('-') + 1)..]);
        return ByName.GetValueOrDefault(name) ?? (tool?.Traits.Has(ProgramTraits.Toolchain) == true ? tool : null);
    }

    /// <summary>
    /// Programs that behave alike. Each pattern adds traits if it matches the arguments, which are joined with a space
    /// before and after each.
    /// </summary>
    private sealed record Family(string Names, ProgramTraits Traits)
    {
        private readonly List<(Lazy<Regex> Pattern, ProgramTraits More)> options = [];

        public ProgramTraits this[string pattern]
        {
            init => options.Add((new(() => new Regex(pattern, RegexOptions.Singleline)), value));
        }

        public ProgramTraits PossibleTraits => options.Aggregate(Traits, (all, option) => all | option.More);

        public ProgramTraits TraitsWith(Func<IReadOnlyList<string>> arguments)
        {
            var text = options is [] ? "" : string.Concat(arguments().Select(word => $" {word}")) + " ";
            return options
                .Where(option => option.Pattern.Value.IsMatch(text))
                .Aggregate(Traits, (all, option) => all | option.More);
        }
    }
}
