namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>A finding, and a history whose last step is the build that gave it.</summary>
internal sealed record Failure(Finding Finding, Step[] History, Round Round)
{
    /// <summary>Each replay takes seconds, so a history is reduced only as far as this many of them get.</summary>
    private const int MostReplays = 30;

    /// <returns>Null if the history has no finding.</returns>
    public static async Task<Failure?> FindAsync(Project project, IReadOnlyList<Step> history)
    {
        using var player = new Player(project);
        return await player.PlayAsync(history);
    }

    /// <summary>Leaves out ever shorter stretches of the history, as long as the same problem remains.</summary>
    public async Task<Failure> ReduceAsync(Project project)
    {
        var (least, replays) = (this, 0);
        for (var length = History.Length / 2; length > 0; length /= 2)
        {
            for (var end = least.History.Length - 1; end >= length && replays++ < MostReplays; end -= length)
            {
                var found = await FindAsync(project, [.. least.History[..(end - length)], .. least.History[end..]]);
                if (found?.Finding.Problem != Finding.Problem)
                    continue;
                least = found;
                end = Math.Min(end, least.History.Length - 1 + length);
            }
        }

        return least;
    }

    public string Describe(int seed, Project project) =>
        $"""
            seed {seed}: {Finding.Problem}: {Finding.Path}: {Finding.Detail}

            {string.Concat(project.Sources.Select(source => $"--- {source.Key}\n{source.Value}"))}
            --- each build is: {project.Environment}PROGRAM {project.Definitions}
            --- history, in which each «setting» starts as 0
            {string.Join('\n', History.Select(step => $"{step}"))}

            --- the last build ran: {string.Join(' ', Round.Incr.Ran)}
            --- make would have run: {string.Join(' ', Round.Make.Ran)}
            {Round.Incr.Ended.Output}
            """;
}
