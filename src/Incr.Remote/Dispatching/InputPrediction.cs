namespace Incr.Remote.Dispatching;

/// <summary>
/// Predicts the inputs of a script that is no compile, from its declared inputs and those of its last run. A script may
/// succeed with a wrong result on a worker that lacks a file, so any doubt keeps it local.
/// </summary>
internal sealed class InputPrediction(
    Job job,
    RemotePlan plan,
    ScriptLine line,
    AccessLog accessLog,
    BuildHost host,
    Senses senses
)
{
    /// <summary>Shorter variable names are not searched for in system programs, which contain them by chance.</summary>
    private const int ShortestInProgram = 6;

    private readonly BuildAction action = job.Action;
    private readonly IDisk disk = host.Disk;
    private readonly string text = line.Text;
    private readonly List<string> words = ShellScanner.WordsIn(line.Text);

    /// <exception cref="RunsHereException">The script has to run locally.</exception>
    public RemoteWork Predict(Dictionary<string, string> sent)
    {
        string[] outputs = [.. action.Written.Union(plan.Last?.SideFiles ?? [])];
        var names = host.Environment.Keys.Union(action.Recipe.Environment.Select(each => each.Name));
        var unsent = names.Except(sent.Keys).ToList();
        if ((WhyNeedsAreUnknown() ?? WhyBoundToThisMachine(outputs, unsent)) is { } reason)
            throw new RunsHereException(reason);

        // Search the inputs for the names of variables that are not sent: a program that reads one contains its name.
        string[] relevant = !MayReadUnknownFiles()
            ? []
            : [.. unsent.Where(name => !VariableRoles.IsIncidental(name) && !action.Recipe.Ignored.Contains(name))];
        var distinctive = relevant.Where(name => name is { Length: >= ShortestInProgram } and not "LOGNAME");
        var inProject = plan.Executor.UploadPolicy.SearchFor(relevant);
        var inSystem = plan.Executor.UploadPolicy.SearchFor([.. distinctive]);
        RunsHereException.ThrowIf(inProject.IsIn(text), "it names a variable that is not sent");
        foreach (var observed in ExpectedPaths().Distinct())
            RecordAccess(observed);
        return new RemoteWork(ShellQuotes.QuotedWords(line.Words), action.Folder, sent, accessLog.PathUses, outputs)
        {
            IsExact = false,
            Tree = new(disk.Root),
            WhyInputsAreHidden = use =>
                (use.IsInProject ? inProject : inSystem).IsInFile(use.Name)
                    ? $"'{use.Name}' names a variable that is not sent"
                    : null,
        };
    }

    /// <summary>
    /// In a recipe of several scripts: whether this one makes the target, and no earlier one left a file.
    /// </summary>
    private bool IsMainLine() =>
        words.Exists(word => Paths.Join(action.Folder, word) == action.Target)
        && ScriptOutline.DoesWork(text)
        && !accessLog.PathUses.Any(use =>
            use.Has(Access.Changes) && disk.Stat(use.Real, followLink: false).Kind is FileKind.File or FileKind.Link
        );

    private string? WhyBoundToThisMachine(string[] outputs, List<string> unsent) =>
        !line.HasShell && action.Shell != Shell.Default ? "its shell is not known"
        : action.Recipe.Scripts is not [_] && !(outputs is [_] && IsMainLine()) ? "it has several lines"
        : outputs.Any(disk.Has) ? "its old output is still there"
        : PrefixMaps.WithoutRoot(text, disk.Root).Contains(disk.Root) ? "it names the project's path"
        : text.Contains(disk.Root) || DependsOnLocation() ? "it asks about this machine, or a path outside the project"
        : ShellSyntax.VariablesIn(text).FirstOrDefault(name => name is "PWD" or "HOSTNAME" || unsent.Contains(name))
            is { } variable
            ? $"it uses the variable {variable}, which is not sent"
        : null;

    private string? WhyNeedsAreUnknown()
    {
        const string IsNew = "what it reads is not known before it has run here";

        // A compiler finds headers and libraries by itself, and new text may send it to others.
        const ProgramTraits Searches = ProgramTraits.CompilerDriver | ProgramTraits.Linker;
        var compiles = words.Exists(word => KnownPrograms.TraitsOf(word).Has(Searches));
        if (compiles && words.Exists(FileTypes.IsPreprocessed))
            return "it is not a plain compile of one source to an object";
        if (HasPatterns())
            return "it has a pattern or a command for the shell to expand";

        // Under 'strict' a command may read only its declared inputs, which are all sent.
        if (!plan.IsStrict && MayReadUnknownFiles())
            return "it runs a script or a program that may read any file";
        if (compiles && plan.Last is not { HasSameText: true })
            return IsNew;

        // Without an earlier run, trust only a Buildfile's declared inputs. Few Makefiles declare them all.
        return plan.Last switch
        {
            null => action.Policy.AssumesPurity && job.Inputs.Any(input => !input.IsTool) ? null : IsNew,
            { HasAlteredFiles: true } => "it changes files other than its outputs",
            var last => last.ObservedPaths.Any(IsOfUndeclaredFolder) ? "it lists a folder that it does not name" : null,
        };

        bool IsOfUndeclaredFolder(InputQuery observed) =>
            observed.Aspect is InputAspect.Entries or InputAspect.Siblings
            && !Path.IsPathRooted(observed.Name)
            && !accessLog.IsDeclaredInput(observed.Name);
    }

    /// <summary>
    /// Whether new input may lead the script to a file that it has never read, and whose absence on the worker it may
    /// ignore. Only the toolchain and the plain file tools are known not to do so.
    /// </summary>
    private bool MayReadUnknownFiles() =>
        words.Exists(ShellSyntax.ProbesFiles) || !ScriptOutline.ProgramsIn(text).TrueForAll(IsPredictable);

    private static bool IsPredictable(string program) =>
        KnownPrograms.TraitsOf(program) is var traits
        && traits.Has(ProgramTraits.Pure)
        && !traits.Has(ProgramTraits.Interprets | ProgramTraits.Decides)
        && !traits.Has(ProgramTraits.RunsOperand | ProgramTraits.ToolchainScript)
        && (!program.Contains('/') || traits.Has(ProgramTraits.Toolchain));

    private bool HasPatterns() =>
        ShellLexer.Scan(text).Any(each => each is { Role: ShellRole.Expansion, Character: not '$' });

    private bool DependsOnLocation() =>
        words.Exists(word =>
            word is ['~', ..]
            || KnownPrograms.TraitsOfExact(word).Has(ProgramTraits.ShowsSurroundings)
            || KnownPrograms.TraitsOf(word).Has(ProgramTraits.Builds | ProgramTraits.UsesFileStatus)
        )
        || words.SelectMany(word => word.Split('=')).Any(IsOutside);

    private bool IsOutside(string word) =>
        (Path.IsPathRooted(word) || word.Split('/').Contains(".."))
        && word != "/dev/null"
        && Paths.Join(action.Folder, word) is var path
        && Paths.Within(disk.Root, disk.Resolve(path).Real) is null
        && disk.Stat(path, followLink: true) is not { Kind: FileKind.File, IsExecutable: true };

    private IEnumerable<InputQuery> ExpectedPaths()
    {
        var declared = job.Inputs.Select(input =>
            input.IsTool
                ? ObservedInputs.QueryOf(input.Fact)!.Value
                : new InputQuery(InputAspect.Content, Senses.Display(input.Fact))
        );

        // A word that names a file is likely to be read, whatever the rule says.
        var named = words
            .Select(word => Paths.Join(action.Folder, word))
            .Where(path => !plan.IsStrict && disk.Stat(path, followLink: true).Kind == FileKind.File)
            .Select(path => new InputQuery(InputAspect.Content, path));
        return declared.Concat(plan.Last?.ObservedPaths ?? []).Concat(named);
    }

    /// <summary>Adds an access to the job's footprint, as if the command had been observed to make it.</summary>
    private void RecordAccess(InputQuery observed)
    {
        var (aspect, path) = observed;
        if (aspect is InputAspect.Root or InputAspect.Variable or InputAspect.VariableNames or InputAspect.Siblings)
            return;
        if (aspect == InputAspect.Tool)
            path = senses.Programs.Find(senses.Programs.SearchPath(action.Folder, action.OwnPath), path);
        if (path is null)
            return;

        var (absolute, status) = (Paths.Join(disk.Root, path), disk.Stat(path, followLink: true));

        // A file that was only tested for is sent whole, and may be read this time.
        if (aspect == InputAspect.Presence && (status.Kind != FileKind.File || Path.IsPathRooted(path)))
        {
            accessLog.Saw(Access.Tests | Access.Unfollowed, absolute);
        }
        else if (status.Kind != FileKind.Folder)
        {
            accessLog.Saw(status.IsExecutable ? Access.Runs : Access.Reads, absolute);
        }
        else
        {
            accessLog.Saw(aspect == InputAspect.Entries ? Access.Lists : Access.Tests, absolute);
            var entries = Path.IsPathRooted(path) ? [] : disk.ListIfAllowed(path);
            foreach (var entry in entries.Where(entry => entry.Name != IStore.Folder))
            {
                var ofEntry = entry.Kind == FileKind.Link ? InputAspect.Presence : InputAspect.Content;
                RecordAccess(new InputQuery(ofEntry, Paths.Join(path, entry.Name)));
            }
        }
    }
}
