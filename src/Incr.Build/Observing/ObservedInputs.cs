namespace Incr.Build;

/// <summary>Turns what a command looked at into facts.</summary>
internal sealed class ObservedInputs(Session session)
{
    private readonly Senses senses = session.Senses;
    private readonly IDisk disk = session.Host.Disk;

    /// <returns>Null if the fact is not of a kind that a look gives.</returns>
    public static Look? LookBehind(Fact fact) =>
        (SenseTag)fact.Subject.Sense.Tag switch
        {
            SenseTag.File or SenseTag.Fingerprint => new(Aspect.Content, Senses.Display(fact)),
            SenseTag.Presence => new(Aspect.Presence, fact.Name),
            SenseTag.Entries => new(Aspect.Entries, Senses.Display(fact)),
            SenseTag.Tool => new(Aspect.Tool, Senses.Display(fact)),
            SenseTag.Variable => new(Aspect.Root, ""),
            _ => null,
        };

    /// <summary>What the command would find now.</summary>
    public Fact Now(Look look, Command command)
    {
        // A pattern such as %.so is not meant for the libraries that the compiler itself loads.
        if (
            look.Aspect == Aspect.Content
            && !Path.IsPathRooted(look.Name)
            && command.Fingerprints?.Of(look.Name) is { } fingerprint
        )
        {
            return fingerprint;
        }

        return session.Plan.Intermediates.See(SubjectOf(look, command));
    }

    public Subject SubjectOf(Look look, Command command) =>
        look.Aspect switch
        {
            Aspect.Content => senses.Files[look.Name],
            Aspect.Presence => senses.Presence[look.Name],
            Aspect.Entries => EntriesOf(look.Name, command),
            Aspect.Tool => senses.Tools.On(senses.Tools.SearchPath(command.Folder, command.OwnPath), look.Name),
            _ => senses.Variables["PWD"],
        };

    /// <summary>Which of a folder's entries count depends on what the command waits for today.</summary>
    public Subject EntriesOf(string folder, Command command)
    {
        var made = senses
            .Entries.List(folder, out _)
            .Select(entry => Paths.Join(folder, entry.Name))
            .Where(senses.Entries.IsMade);
        var awaited = made.Where(command.Dependencies.Awaits).Select(Paths.NameOf);
        return senses.Entries.Of(folder, command.IgnoredPaths?.InProject ?? [], awaited);
    }

    /// <summary>The inputs of a run, as they are now, that it rests on in no other way.</summary>
    /// <param name="attempt">It has just ended.</param>
    /// <param name="listed">What its depfile names.</param>
    /// <param name="sides">Its own side files.</param>
    public List<ObservedInput> Of(Attempt attempt, IEnumerable<DiscoveredInput> listed, List<Fact> sides)
    {
        if (attempt.Observation is not { } seen)
            return [];
        var (job, inputs) = (attempt.Job, new List<ObservedInput>());
        HashSet<Look> known =
        [
            .. listed.Select(input => new Look(Aspect.Content, input.File.Name)),
            .. sides.SelectMany(side => (Look[])[new(Aspect.Content, side.Name), new(Aspect.Presence, side.Name)]),
            .. job.Inputs.Where(input => input.IsTool).Select(input => LookBehind(input.Fact)!.Value),
            .. job
                .Inputs.Where(input => input.Fingerprint is not null)
                .Select(input => new Look(Aspect.Content, RealName(input.Fact.Name))),
        ];
        foreach (var (look, touch) in seen.Inputs.Concat(Inherited(job)).Where(input => known.Add(input.Look)))
        {
            // What may not be read has no stamp, and would never be the same twice.
            var isUnreadable =
                look.Aspect == Aspect.Content && File(look) is { Stamp.Bits: 0 } file && FileSense.Exists(file);
            var counted = isUnreadable ? look with { Aspect = Aspect.Presence } : look;
            var fact = Now(counted, job.Command);
            inputs.Add(new ObservedInput(counted, fact, touch is not null && HasChanged(counted, fact, touch, seen)));
        }

        return inputs;
    }

    /// <summary>The name of what a path leads to, as a look would have it.</summary>
    public string RealName(string path) =>
        Path.GetRelativePath(disk.Root, senses.Locations.Resolve(path).Real) is var name && name != "." ? name : "";

    /// <summary>The run that another appends to has read things that the new one need not.</summary>
    private IEnumerable<(Look Look, Touch? Touch)> Inherited(Job job) =>
        job.ExtendedRun is { } key && session.SingleCache.Find(key) is { } last
            ? RunResult
                .From(last.Result!)!
                .ObservedAmong(last.Facts)
                .Select(LookBehind)
                .OfType<Look>()
                .Select(look => (look, (Touch?)null))
            : [];

    private Fact File(Look look) => senses.World.Observe(senses.Files[look.Name]);

    private bool HasChanged(Look look, Fact now, Touch touch, Observation seen) =>
        look.Aspect switch
        {
            Aspect.Presence => now.Digest != PresenceSense.DigestOf(touch.Before, touch.Link),

            // A command may empty a folder, or leave its files to an inner build.
            Aspect.Entries => now.Digest != senses.Entries.DigestOf(now.Name, touch.Entries!)
                && !seen.RunsBuild
                && !seen.Effects.Exists(effect =>
                    effect.Kind == FileKind.Absent && Paths.FolderOf(effect.Path) == look.Name
                ),
            _ => !(touch.Content is null && File(look).Stamp.Matches(new Stamp(Timestamps.SignatureOf(touch.Before))))
                && !touch.IsStillThere(disk.Stat(look.Name, followLink: false), () => File(look).Digest),
        };
}

/// <param name="Look">What the command looked at.</param>
/// <param name="Fact">How that is now.</param>
/// <param name="HasChanged">Whether it was otherwise when the command looked.</param>
internal readonly record struct ObservedInput(Look Look, Fact Fact, bool HasChanged)
{
    public CachedLook Cached => new(Look, Fact.Digest);
}
