namespace Incr.Tests.EndToEnd.AgainstMake;

/// <summary>
/// Random Makefiles with random histories, built by the native binary with real tools, and judged against GNU make.
/// <see cref="Problem"/> lists what must not happen.
/// </summary>
public sealed class AgainstMakeTests
{
    /// <summary>Set INCR_TEST_SEEDS for a longer search.</summary>
    public static TheoryData<int> Seeds =>
        [
            .. Enumerable.Range(
                0,
                int.TryParse(Environment.GetEnvironmentVariable("INCR_TEST_SEEDS"), out var count) ? count : 20
            ),
        ];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task No_build_is_worse_than_one_by_make_or_runs_a_pure_recipe_without_need(int seed)
    {
        var random = new Random(seed);
        var project = new ProjectGenerator(random).Generate();
        var history = new HistoryGenerator(random, project).Generate();
        var failure = await Failure.FindAsync(project, history);

        // incr runs a recipe if it has measured copying to be slower, which a stall on a busy machine can bring about.
        for (var replays = 0; replays < 2 && failure?.Finding.Problem == Problem.NotRestored; replays++)
            failure = await Failure.FindAsync(project, history);
        if (failure is not null)
            Assert.Fail((await failure.ReduceAsync(project)).Describe(seed, project));
    }
}
