namespace Incr.Ninja.Options;

/// <summary>What follows <c>-t</c>, with the flags before it that a tool heeds.</summary>
public sealed record ToolRequest(string Name, IReadOnlyList<string> Arguments)
{
    public bool IsDryRun { get; init; }

    public bool IsVerbose { get; init; }

    public bool IsQuiet { get; init; }
}
