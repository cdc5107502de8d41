namespace Incr.Build;

/// <summary>
/// Decides whether some of a job can run remotely, which takes knowing all that it needs and leaves. Whatever cannot,
/// or fails there, runs here.
/// </summary>
internal sealed class Dispatcher(Attempt attempt, Footprint footprint, BuildHost host, Senses senses)
{
    /// <summary>No scan shows the files that the assembler reads, and a worker's files have other times.</summary>
    private static readonly string[] Unscanned = [".incbin", ".include ", ".include\t", "__TIMESTAMP__"];

    private readonly Job job = attempt.Job;
    private readonly Command command = attempt.Job.Command;
    private readonly Farm farm = attempt.Job.Remote!.Farm;
    private readonly IDisk disk = host.Disk;

    /// <summary>For one script of the job.</summary>
    /// <param name="words">Null if it takes a shell.</param>
    /// <param name="script">The same as a text for the default shell.</param>
    /// <param name="output">Gets what it prints.</param>
    /// <param name="runHere">Is called if it has not run remotely.</param>
    public Exit Run(IReadOnlyList<string>? words, string script, CommandOutput output, Func<Exit> runHere)
    {
        var sent = EnvironmentToSend();
        var namesRoot = sent
            .Values.Append(PrefixMaps.WithoutRoot(script, disk.Root))
            .Any(text => text.Contains(disk.Root));
        var folders = Paths
            .WithFoldersAbove(command.Folder)
            .Select(folder => Paths.Join(disk.Root, folder))
            .Append(disk.Root);
        var work =
            farm.Circuit.IsBroken || namesRoot ? null
            : words is not null && Compile.Of(words, folders) is { } compile ? Scan(compile, sent)
            : command.Recipe.Scripts is [_] ? new Foresight(job, footprint, host, senses).Foresee(script, sent)
            : null;
        return work is not null && farm.TryRun(attempt, footprint, work, output) ? default : Here(runHere);
    }

    private T Here<T>(Func<T> run)
    {
        var asked = disk.Clock.Now;
        return farm.Here(() =>
        {
            attempt.Idle += disk.Clock.Since(asked);
            return run();
        });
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
            name is "PATH" or "TZ" or "LANG" or "LANGUAGE" or ['L', 'C', '_', ..]
            || RunCalls.CompilerVariables.Contains(name)
            || Toolchain.Reads(name);
    }

    private RemoteWork? Scan(Compile compile, Dictionary<string, string> environment)
    {
        // No object rests on the locale, whose files would have to be the same there.
        environment["LC_ALL"] = "C";
        var outputs = compile.Outputs.ConvertAll(path =>
            Paths.Join(disk.Resolve(Paths.Join(command.Folder, Paths.FolderOf(path))).Name, Paths.NameOf(path))
        );
        var found = new CommandOutput();
        if (
            !outputs.TrueForAll(CachedRun.IsWithinProject)
            || !Here(() => Observe(compile.Scan, found) && Observe(compile.AssemblerTrial, new()))
        )
        {
            return null;
        }

        // The worker scans too: a path that leaves the project may lead it to other headers, without any error.
        var digest = BlobId.Of(ByteText.Encode(found.TextOf(isError: false))).Hash;
        var folder = Parcel.Quoted(Paths.Join(disk.Root, command.Folder));
        var words = PrefixMaps.Moved(Parcel.Words(compile.Words), disk.Root, $"'\"${Parcel.RootVariable}\"'");
        var script =
            $"test \"$({Parcel.Words(compile.Scan)} | sha256sum)\" = '{digest}  -' && {words}"
            + (compile.NamesFolder ? $" -fdebug-prefix-map=\"$PWD\"={folder}" : "");
        var unscanned = farm.Customs.SearchFor(Unscanned);
        return new RemoteWork(script, environment, [.. outputs.Distinct()])
        {
            IsExact = true,
            HasHiddenNeeds = touch =>
                touch.Name.Contains(".gch") || (touch.IsInProject && unscanned.IsInFile(touch.Name)),
        };

        bool Observe(IReadOnlyList<string> words, CommandOutput output)
        {
            var launch = new Launch("", words, command.Folder, environment)
            {
                Unset = command.Recipe.Unset,
                Streams = Streams.Captured,
                Observer = footprint,
            };
            try
            {
                return senses.Launcher.RunWords(launch, command, output, job.Stop).IsSuccess && footprint.Gap is null;
            }
            catch (IOException)
            {
                return false;
            }
        }
    }
}
