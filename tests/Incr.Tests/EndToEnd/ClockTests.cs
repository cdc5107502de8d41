namespace Incr.Tests.EndToEnd;

/// <summary>The file system's clock differs from the machine's, as on NFS.</summary>
public sealed class ClockTests : IDisposable
{
    private readonly RealProject project = new(
        """
        rules:
          out:
            deps: in
            observe: false
            depfile: out.d
            run: |
              cat in header > out; echo 'out: header' > out.d
              test -e edited || { printf b > header; touch edited; }
        """
    );

    public ClockTests()
    {
        (project["in"], project["header"]) = ("1", "a");
        project["shift.c"] = """
            #include <sys/syscall.h>
            #include <time.h>
            #include <unistd.h>
            int clock_gettime(clockid_t clock, struct timespec *time) {
                int result = syscall(SYS_clock_gettime, clock, time);
                if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE)
                    time->tv_sec += SHIFT;
                return result;
            }
            """;
    }

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData(3600)]
    [InlineData(-3600)]
    public async Task A_header_that_is_saved_during_its_compile_is_built_and_then_nothing_more(int seconds)
    {
        const string Incr = "LD_PRELOAD=$PWD/shift.so incr";
        await project.ExpectAsync($"cc -shared -fPIC -DSHIFT={seconds} -o shift.so shift.c");

        await project.ExpectAsync($"{Incr} && {Incr}");

        Assert.Equal("1b", project["out"]);
        await project.RunsAsync("", Incr);
    }
}
