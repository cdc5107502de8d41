using CliWrap;
using CliWrap.Buffered;

namespace Incr.Tests.EndToEnd;

internal sealed record Ended(int Code, string Output, string Errors)
{
    /// <summary>The targets of the lines such as <c>[1/3] lib.o</c>, sorted.</summary>
    public string Ran =>
        string.Join(
            ' ',
            Output
                .Split('\n')
                .Where(line => line.StartsWith('[') && !line.EndsWith("(restored)", StringComparison.Ordinal))
                .Select(line => line.Split(' ', 2)[1])
                .Order(StringComparer.Ordinal)
        );
}

/// <summary>A project on the real disk, driven through a shell that has the native binary on its path.</summary>
internal sealed class RealProject : Scratch
{
    private static readonly Lazy<Task<string>> BinaryFolder = new(PublishAsync);

    public RealProject(string? buildfile = null) => this["Buildfile.yaml"] = buildfile;

    public async Task<Ended> ShellAsync(string script)
    {
        var path = $"{await BinaryFolder.Value}:{Environment.GetEnvironmentVariable("PATH")}";
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(2));

        // Only the path is passed on, so that no CFLAGS or INCR_JOBS of the person testing gets in.
        var result = await Cli.Wrap("env")
            .WithArguments(["-i", "--default-signal", $"PATH={path}", "LANG=C.UTF-8", "TERM=xterm", "sh", "-c", script])
            .WithWorkingDirectory(Root)
            .WithValidation(CommandResultValidation.None)
            .ExecuteBufferedAsync(System.Text.Encoding.UTF8, patience.Token);
        return new Ended(result.ExitCode, result.StandardOutput, result.StandardError);
    }

    public async Task<Ended> ExpectAsync(string script, int code = 0)
    {
        var ended = await ShellAsync(script);
        Assert.True(ended.Code == code, $"'{script}' exited with {ended.Code}:\n{ended.Output}{ended.Errors}");
        return ended;
    }

    public async Task RunsAsync(string targets, string script = "incr") =>
        Assert.Equal(targets, (await ExpectAsync(script)).Ran);

    /// <summary>Runs a command under strace, and counts the programs that it starts.</summary>
    public async Task<(string Output, int Programs)> CountProgramsAsync(string command)
    {
        using var apart = new Scratch();
        var ended = await ExpectAsync($"strace -f -qq -z -e trace=execve -e signal=none -o {apart.PathOf("log")} {command}");
        return (ended.Output, apart["log"]!.Split('\n').Count(line => line.Contains("execve(")) - 1);
    }

    public Task WaitForAsync(string file) => Task.Run(() => WaitUntil(() => this[file] is not (null or "")));

    /// <summary>INCR_TEST_BINARY may name another binary to test, such as a released one.</summary>
    private static async Task<string> PublishAsync()
    {
        if (Environment.GetEnvironmentVariable("INCR_TEST_BINARY") is { Length: > 0 } binary)
        {
            return Path.GetFileName(binary) == "incr" && Path.IsPathRooted(binary) && File.Exists(binary)
                ? Path.GetDirectoryName(binary)!
                : throw new InvalidOperationException($"'{binary}' is not the absolute path of a file named incr");
        }

        var folder = Path.Join(Repository, "artifacts", "native");
        var result = await Cli.Wrap("dotnet")
            .WithArguments(["publish", "src/Incr.Cli", "-o", folder, "--disable-build-servers"])
            .WithWorkingDirectory(Repository)
            .WithValidation(CommandResultValidation.None)
            .ExecuteBufferedAsync();
        return result.IsSuccess
            ? folder
            : throw new InvalidOperationException($"publishing failed:\n{result.StandardOutput}{result.StandardError}");
    }
}
