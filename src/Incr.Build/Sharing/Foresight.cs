namespace Incr.Build;

/// <summary>
/// Tells what a script that cannot be scanned will need: by what its rule declares, and by what it rested on when it
/// last ran. A worker that lacks something may not fail, so any doubt keeps the script here.
/// </summary>
internal sealed class Foresight(Job job, ScriptLine line, Footprint footprint, BuildHost host, Senses senses)
{
    /// <summary>Any large program holds a shorter name by chance.</summary>
    private const int ShortestInProgram = 6;

    /// <summary>They ask for the folder, all variables, or modes and times, none of which a worker has.</summary>
    private static readonly string[] Homebound = "pwd realpath git env printenv tar zip cpio stat ls".Split(' ');

    /// <summary>They do what a file says, or go by which files there are.</summary>
    private static readonly string[] Inquisitive =
        "sh dash bash zsh ksh . source python perl ruby lua luajit node php tclsh java awk gawk m4 find test [".Split(
            ' '
        );

    private static readonly string[] CodeEndings = ".sh .bash .py .pl .pm .rb .lua .js .php .tcl .awk .m4".Split(' ');

    private readonly Command command = job.Command;
    private readonly RemotePlan plan = job.Remote!;
    private readonly IDisk disk = host.Disk;
    private readonly string text = line.Text;
    private readonly List<string> words = ScriptOutline.WordsOf(line.Text);

    /// <returns>Null if it has to run here.</returns>
    public RemoteWork? Foresee(Dictionary<string, string> sent)
    {
        string[] outputs = [.. command.Written.Union(plan.Last?.Sides ?? [])];
        var unsent = host
            .Environment.Keys.Union(command.Recipe.Environment.Select(each => each.Name))
            .Except(sent.Keys)
            .ToList();
        if (
            !AreNeedsKnown()
            || !(line.HasShell || command.Shell == Shell.Default)
            || !(command.Recipe.Scripts is [_] || (outputs is [_] && IsMainLine()))
            || outputs.Any(disk.Has)
            || text.Contains(disk.Root)
            || DependsOnPlace()
            || ScriptOutline.VariablesIn(text).Any(name => name is "PWD" or "HOSTNAME" || unsent.Contains(name))
        )
        {
            return null;
        }

        // A script or a program that reads a variable has its name in it.
        string[] heeded = Toolchain.IsAllThatRuns(text)
            ? []
            : [.. unsent.Where(name => !Circumstances.IsIncidental(name) && !command.Recipe.Ignored.Contains(name))];
        var (inProject, inSystem) = (
            plan.Farm.Customs.SearchFor(heeded),
            plan.Farm.Customs.SearchFor([
                .. heeded.Where(name => name is { Length: >= ShortestInProgram } and not "LOGNAME"),
            ])
        );
        if (inProject.IsIn(text))
            return null;
        foreach (var look in Looks().Distinct())
            Rehearse(look);
        return new RemoteWork(Parcel.Words(line.Words), command.Folder, sent, footprint.Touches, outputs)
        {
            IsExact = false,
            HasHiddenNeeds = touch => (touch.IsInProject ? inProject : inSystem).IsInFile(touch.Name),
        };
    }

    private static bool IsInquisitive(string word) =>
        Paths.NameOf(word) is var name
        && (Inquisitive.Contains(name) || Inquisitive.Contains(name.TrimEnd([.. "0123456789."])));

    /// <summary>Of several: whether it may make the target, and those before it have left nothing to read.</summary>
    private bool IsMainLine() =>
        words.Exists(word => Paths.Join(command.Folder, word) == command.Target)
        && ScriptOutline.Of(text).DoesWork
        && !footprint.Touches.Any(touch =>
            touch.Has(Access.Changes) && disk.Stat(touch.Real, followLink: false).Kind is FileKind.File or FileKind.Link
        );

    private bool AreNeedsKnown()
    {
        // A compiler finds headers and libraries by itself, and new text may send it to others.
        if (
            words.Exists(word => Toolchain.IsCompiler(word) || Paths.NameOf(word) == "ld")
            && (plan.Last is not { HasSameText: true } || words.Exists(Paths.IsOfCFamily))
        )
        {
            return false;
        }

        // Few Makefiles declare all.
        if (plan.Last is not { } last)
            return command.Terms is null && job.Inputs.Any(input => !input.IsTool) && !MayLookAround();
        var hasSameCode = last.HasSameText && Looks().All(look => !IsCode(look) || last.Unchanged.Contains(look.Name));
        return !last.HasAlteredFiles && (hasSameCode || !MayLookAround()) && !last.Looks.Any(IsOfUndeclaredFolder);

        bool IsOfUndeclaredFolder(Look look) =>
            look.Aspect == Aspect.Entries && !Path.IsPathRooted(look.Name) && !footprint.IsDeclaredInput(look.Name);
    }

    /// <summary>Whether it may find less there and not fail. Under <c>strict</c> there is no more.</summary>
    private bool MayLookAround() =>
        HasPatterns()
        || (
            !plan.IsStrict
            && (
                words.Exists(IsInquisitive)
                || ScriptOutline.Of(text).Programs.Exists(program => program.Contains('/'))
            )
        );

    private bool IsCode(Look look) =>
        look.Aspect == Aspect.Content
        && !Path.IsPathRooted(look.Name)
        && disk.Stat(look.Name, followLink: true) is { Kind: FileKind.File } status
        && (status.IsExecutable || CodeEndings.Contains(Path.GetExtension(look.Name)) || IsInterpreted(look.Name));

    private bool IsInterpreted(string path) =>
        words
            .Zip(words.Skip(1))
            .Any(pair => IsInquisitive(pair.First) && Paths.Join(command.Folder, pair.Second) == path);

    private bool HasPatterns()
    {
        var lexer = new ShellLexer(text);
        return text.Where((c, at) => lexer.Read(at) == ShellRole.Expansion && c != '$').Any();
    }

    private bool DependsOnPlace() =>
        KnownPrograms.AreABuild(words, command)
        || words.Exists(word => word is ['~', ..] || Homebound.Contains(Paths.NameOf(word)))
        || words.SelectMany(word => word.Split('=')).Any(IsOutside);

    private bool IsOutside(string word) =>
        (Path.IsPathRooted(word) || word.Split('/').Contains(".."))
        && word != "/dev/null"
        && Paths.Join(command.Folder, word) is var path
        && Paths.Within(disk.Root, disk.Resolve(path).Real) is null
        && disk.Stat(path, followLink: true) is not { Kind: FileKind.File, IsExecutable: true };

    private IEnumerable<Look> Looks()
    {
        var declared = job.Inputs.Select(input =>
            input.IsTool
                ? ObservedInputs.LookBehind(input.Fact)!.Value
                : new Look(Aspect.Content, Senses.Display(input.Fact))
        );

        // A word that names a file is likely to be read, whatever the rule says.
        var named = words
            .Select(word => Paths.Join(command.Folder, word))
            .Where(path => !plan.IsStrict && disk.Stat(path, followLink: true).Kind == FileKind.File)
            .Select(path => new Look(Aspect.Content, path));
        return declared.Concat(plan.Last?.Looks ?? []).Concat(named);
    }

    /// <summary>Tells the observer of a look as if the command were taking it.</summary>
    private void Rehearse(Look look)
    {
        var path =
            look.Aspect == Aspect.Tool
                ? senses.Tools.Find(senses.Tools.SearchPath(command.Folder, command.OwnPath), look.Name)
                : look.Name;
        if (path is null || look.Aspect == Aspect.Root)
            return;
        var (absolute, status) = (Paths.Join(disk.Root, path), disk.Stat(path, followLink: true));

        // A file that was only tested for is sent whole, and may be read this time.
        if (look.Aspect == Aspect.Presence && (status.Kind != FileKind.File || Path.IsPathRooted(path)))
        {
            footprint.Saw(Access.Tests | Access.Unfollowed, absolute);
        }
        else if (status.Kind != FileKind.Folder)
        {
            footprint.Saw(status.IsExecutable ? Access.Runs : Access.Reads, absolute);
        }
        else
        {
            footprint.Saw(look.Aspect == Aspect.Entries ? Access.Lists : Access.Tests, absolute);
            var entries = Path.IsPathRooted(path) ? [] : disk.ListIfAllowed(path);
            foreach (var entry in entries.Where(entry => entry.Name != IStore.Folder))
            {
                var aspect = entry.Kind == FileKind.Link ? Aspect.Presence : Aspect.Content;
                Rehearse(new Look(aspect, Paths.Join(path, entry.Name)));
            }
        }
    }
}
