namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>How incr must treat a generated recipe, which the generator knows from how it wrote the recipe.</summary>
internal enum Treatment
{
    /// <summary>It runs only for inputs that are new to it.</summary>
    Pure,

    /// <summary>It runs whenever times call for it, and also after a change to anything that it uses.</summary>
    Unknown,

    /// <summary>It runs when times call for it, and at no other time.</summary>
    AsMake,

    /// <summary>It needs FORCE, and so runs in every build.</summary>
    Forced,

    /// <summary>Only some of its runs write a file, so its kind varies and only its results are checked.</summary>
    Varying,
}

/// <summary>What the checks know of one rule in a generated Makefile. Paths are relative to the Makefile.</summary>
internal sealed record Rule(string Target, Treatment Treatment, params string[] Prerequisites)
{
    /// <summary>The files that its result depends on and the Makefile does not list.</summary>
    public string[] Unlisted { get; init; } = [];

    /// <summary>The settings that its recipe depends on, through its text or through a variable.</summary>
    public string[] Settings { get; init; } = [];

    /// <summary>The files that are a function of its inputs, and so can be compared with a clean build's.</summary>
    public string[] Outputs { get; init; } = [Target];

    /// <summary>A file to which each run adds one line.</summary>
    public string? Journal { get; init; }

    /// <summary>A file with random content, which the recipe makes only if it is missing.</summary>
    public string? Key { get; init; }

    /// <summary>Whether its recipe prints a line that starts with its target, which must be the one that make prints.</summary>
    public bool IsHeard { get; init; }

    public bool IsCompiled { get; init; }

    /// <summary>Whether it sleeps for long enough that its result is worth caching.</summary>
    public bool IsSlow { get; init; }

    /// <summary>Whether its recipe has a line at which a <see cref="Fault"/> can strike.</summary>
    public bool CanFault { get; init; }

    public IEnumerable<string> Inputs => Prerequisites.Concat(Unlisted);
}
