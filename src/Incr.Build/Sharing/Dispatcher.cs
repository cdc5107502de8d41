namespace Incr.Build;

/// <summary>
/// Decides whether some of a job can run remotely, which takes knowing all that it needs and leaves. Whatever cannot,
/// or fails there, runs here.
/// </summary>
internal sealed class Dispatcher(Attempt attempt, Footprint footprint, BuildHost host, Senses senses)
{
    private readonly Job job = attempt.Job;
    private readonly Command command = attempt.Job.Command;
    private readonly RemotePlan plan = attempt.Job.Remote!;
    private readonly IDisk disk = host.Disk;

    private string Folder => Paths.Join(disk.Root, command.Folder);

    /// <summary>For one script of the job.</summary>
    /// <param name="words">Null if it takes a shell.</param>
    /// <param name="script">The same as a text for the default shell.</param>
    /// <param name="output">Gets what it prints.</param>
    /// <param name="runHere">Is called if it has not run remotely.</param>
    public Exit Run(IReadOnlyList<string>? words, string script, CommandOutput output, Func<Exit> runHere)
    {
        var work =
            plan.Farm.Circuit.IsBroken || script.Contains(disk.Root) ? null
            : words is not null && Compile.Of(words) is { } compile ? Scan(compile)
            : command.Recipe.Scripts is [_] ? Foresee(script)
            : null;
        return
            work is not null
            && !work.Environment.Values.Any(value => value.Contains(disk.Root))
            && plan.Farm.TryRun(attempt, footprint, work, output)
            ? default
            : plan.Farm.Here(runHere);
    }

    /// <summary>Anything else in it may be a secret, and would be stored by the service.</summary>
    private Dictionary<string, string> EnvironmentToSend()
    {
        var isMakefiles = command.Terms is not null;
        var inherited = host.Environment.Where(each =>
            !command.Recipe.Unset.Contains(each.Key) && IsForTools(each.Key)
        );
        var own = command
            .Recipe.Environment.Where(each => !isMakefiles || IsForTools(each.Name))
            .Select(each => KeyValuePair.Create(each.Name, each.Value));
        return own.UnionBy(inherited, each => each.Key).ToDictionary();

        static bool IsForTools(string name) =>
            name is "PATH" or "LANG" or "LC_ALL" or "LC_COLLATE" or "LC_CTYPE"
            || RunCalls.CompilerVariables.Contains(name)
            || Toolchain.Reads(name);
    }

    private RemoteWork? Scan(Compile compile)
    {
        // No object rests on the locale, whose files would have to be the same there.
        var environment = EnvironmentToSend();
        environment["LC_ALL"] = "C";
        var outputs = compile.Outputs.ConvertAll(path =>
            Paths.Join(disk.Resolve(Paths.Join(command.Folder, Paths.FolderOf(path))).Name, Paths.NameOf(path))
        );
        if (
            !outputs.TrueForAll(CachedRun.IsWithinProject)
            || !plan.Farm.Here(() => Observe(compile.Scan) && Observe(compile.AssemblerTrial))
        )
        {
            return null;
        }

        var script =
            string.Join(' ', compile.Words.Select(Parcel.Quoted))
            + (compile.HasDebugInfo ? $" -fdebug-prefix-map=\"$PWD\"={Parcel.Quoted(Folder)}" : "");
        return new RemoteWork(script, environment, [.. outputs.Distinct()], IsExact: true);

        bool Observe(IReadOnlyList<string> words)
        {
            var launch = new Launch("", words, command.Folder, environment)
            {
                Unset = command.Recipe.Unset,
                Streams = Streams.Captured,
                Observer = footprint,
            };
            try
            {
                return senses.Launcher.RunWords(launch, command, new CommandOutput(), job.Stop).IsSuccess
                    && footprint.Gap is null;
            }
            catch (IOException)
            {
                return false;
            }
        }
    }

    /// <summary>By what its rule declares, and what it rested on when it last ran. Few Makefiles declare all.</summary>
    private RemoteWork? Foresee(string script)
    {
        var (environment, last, words) = (
            EnvironmentToSend(),
            plan.Last,
            ScriptOutline.WordsOf(command.Recipe.Scripts[0].Text)
        );
        var isKnown = last is null
            ? command.Terms is null && job.Inputs.Any(input => !input.IsTool)
            : !last.HasAlteredFiles;
        string[] outputs = [.. command.Written.Union(last?.Sides ?? [])];
        if (
            !isKnown
            || command.Shell != Shell.Default
            || outputs.Any(disk.Has)
            || DependsOnPlace(words, environment)
            || (last is null && HasPatterns())
        )
        {
            return null;
        }

        var programs = job
            .Inputs.Where(input => input.IsTool)
            .Select(input => ObservedInputs.LookBehind(input.Fact)!.Value);
        var declared = job
            .Inputs.Where(input => !input.IsTool)
            .Select(input => new Look(Aspect.Content, Senses.Display(input.Fact)));

        // A word that names a file is likely to be read, whatever the rule says.
        var named = words
            .Select(word => Paths.Join(command.Folder, word))
            .Where(path =>
                !plan.IsStrict && !Path.IsPathRooted(path) && disk.Stat(path, followLink: true).Kind == FileKind.File
            );
        foreach (
            var look in programs
                .Concat(declared)
                .Concat(last?.Looks ?? [])
                .Concat(named.Select(path => new Look(Aspect.Content, path)))
                .Distinct()
        )
        {
            Rehearse(look);
        }

        return new RemoteWork(
            $"{Shell.Default.CommandLine} -ec {Parcel.Quoted(script)}",
            environment,
            outputs,
            IsExact: false
        );
    }

    /// <summary>Whether it asks for its folder, a variable that stays here, or another build.</summary>
    private bool DependsOnPlace(List<string> words, Dictionary<string, string> sent) =>
        KnownPrograms.AreABuild(words, command)
        || words.Exists(word =>
            word is "pwd" or "realpath" or "hostname" or "git" or ['~', ..]
            || word.EndsWith("=native", StringComparison.Ordinal)
        )
        || (words.Exists(word => word.StartsWith("-g", StringComparison.Ordinal)) && words.Exists(Paths.IsOfCFamily))
        || ScriptOutline
            .VariablesIn(command.Recipe.Scripts[0].Text)
            .Any(name =>
                name == "PWD"
                || (
                    !sent.ContainsKey(name)
                    && (host.Environment.ContainsKey(name) || command.Recipe.Environment.Any(each => each.Name == name))
                )
            );

    /// <summary>One would match less there, and nothing would fail.</summary>
    private bool HasPatterns()
    {
        var script = command.Recipe.Scripts[0].Text;
        var lexer = new ShellLexer(script);
        return script.Where((c, at) => lexer.Read(at) == ShellRole.Expansion && c != '$').Any();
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
        if (look.Aspect == Aspect.Presence)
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
            foreach (
                var entry in Path.IsPathRooted(path)
                    ? []
                    : disk.ListIfAllowed(path).Where(entry => entry.Name != IStore.Folder)
            )
            {
                Rehearse(
                    new Look(
                        look.Aspect == Aspect.Content && entry.Kind != FileKind.Link ? Aspect.Content : Aspect.Presence,
                        Paths.Join(path, entry.Name)
                    )
                );
            }
        }
    }
}
