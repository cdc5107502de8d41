namespace Incr.Rules.Translating;

/// <summary>The rules as they were last read, and what the current reduction has made of them.</summary>
internal sealed class RuleState
{
    /// <summary>Null until the rules are needed, which in a build with nothing to do is never.</summary>
    public RuleTable? Loaded { get; set; }

    /// <summary>
    /// The loaded rules, for any step beneath <c>goals</c>, which reads them before it makes another call.
    /// </summary>
    public RuleTable Rules => Loaded!;

    /// <summary>Each reduction begins by setting a new one.</summary>
    public Plan Plan { get; set; } = null!;

    /// <summary>Targets whose observed edges closed a cycle. They wait only for the deps that they declare.</summary>
    public HashSet<string> Cyclic { get; } = [];

    /// <summary>Null unless each target is to be reported with its command, as for <c>--graph</c>.</summary>
    public SurveyReporter? Survey { get; set; }
}
