using Incr.Insight;
using Incr.Makefile;

namespace Incr.Cli;

/// <summary>Opens what <c>--events</c>, <c>--profile</c> and <c>--report</c> name.</summary>
internal sealed class Outlets(Arguments given, IDisk start, Screen screen)
{
    private readonly Dictionary<string, Flag> taken = [];

    /// <summary>Whether one could not be written after all.</summary>
    public bool HasFailed { get; private set; }

    public Destinations Open() =>
        new(
            Open(OwnFlags.Events, DocumentKind.Events),
            Open(OwnFlags.Profile, DocumentKind.Profile),
            Open(OwnFlags.Report, DocumentKind.Report)
        );

    private Destination? Open(Flag flag, DocumentKind kind)
    {
        if (given.Last(flag) is not { } path)
            return null;
        if (path is ['-', _, ..])
            throw new BuildException($"'{flag.Name}' needs a file, not '{path}'; write './{path}' if that is its name");
        var place = path is "-" or "/dev/stdout" or "/dev/fd/1" ? "-" : Paths.Plain(Paths.Join(start.Root, path));
        if (!taken.TryAdd(place, flag) && place != "/dev/null")
            throw new BuildException($"{taken[place].Name} and {flag.Name} both name '{path}'; give each its own file");
        return place == "-"
            ? Destination.Of(screen.ReserveOutput(), Fail)
            : Destination.At(start, path, flag.Name, kind, Fail);
    }

    private void Fail(string message)
    {
        HasFailed = true;
        screen.Error(message);
    }
}
