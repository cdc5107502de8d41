namespace Incr.Actions.Inputs;

/// <summary>
/// Hashes what a rule's <c>fingerprint</c> script prints about a file, which then counts in place of its content. The
/// stamp covers the file and the script's tools, so the script runs again only when one of those has changed.
/// </summary>
public sealed class FingerprintScriptSense(World world, FileSense files, ToolSense tools, Launcher launcher)
    : Sense((byte)SenseTag.Fingerprint)
{
    private readonly Dictionary<Digest, Exit> faults = [];

    public override bool IsCostly => true;

    /// <summary>Whether any script has run in this build, so that there are new stamps worth storing.</summary>
    public bool HasRun { get; private set; }

    public Subject Of(string path, Shell shell, string script) => this[$"{path}\0{shell.CommandLine}\0{script}"];

    public Exit? FaultOf(Fact fingerprint) => faults.TryGetValue(fingerprint.Digest, out var exit) ? exit : null;

    public override Reading Read(string name, Reading last)
    {
        var parts = name.Split('\0', 3);
        var (file, script) = (world.Observe(files[parts[0]]), parts[2]);
        if (!FileSense.Exists(file) || files.IsPretended(file.Name))
            return new Reading(file.Digest);

        var content = ScriptOutline.ProgramsIn(script).Aggregate(file.Digest, (all, tool) => all.With(DigestOf(tool)));
        var stamp = Stamp.Of(content.Low, isSettled: true);
        if (last.Stamp.Vouches(stamp) || (faults.ContainsKey(last.Digest) && last.Stamp.Matches(stamp)))
            return last;

        HasRun = true;
        var answer = launcher.Probe(new Shell(parts[1]), script);
        if (!answer.Exit.IsSuccess)
        {
            var failed = Digest.Unique();
            faults[failed] = answer.Exit;
            return new Reading(failed, Stamp.Of(content.Low, isSettled: false));
        }

        // If the output was cut short, or the file changed meanwhile, the fingerprint must match no other.
        return answer.IsTruncated || world.ObserveAfresh(file.Subject).Digest != file.Digest
            ? new Reading(Digest.Unique())
            : new Reading(Digest.Of(answer.Output), stamp);
    }

    private Digest DigestOf(string tool) =>
        world.Observe(tool.Contains('/') ? files[tool] : tools[tool]).Digest;
}
