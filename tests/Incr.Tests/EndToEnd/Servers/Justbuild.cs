using System.Text.Json;

namespace Incr.Tests.EndToEnd;

/// <summary>A Remote Execution API service, whose worker is this machine.</summary>
internal sealed class Justbuild : Server
{
    /// <param name="prelude">A script to run before each action, whose words it has as its arguments.</param>
    public Justbuild(string prelude = ":")
    {
        string[] launcher = ["/bin/sh", "-c", $"echo >>{Files.PathOf("actions")}; {prelude}; exec \"$@\"", "sh"];
        Start(
            "justbuild",
            [
                .. $"execute --compatible -i 127.0.0.1 -p {Port} --pid-file pid --local-build-root".Split(' '),
                .. (string[])[Files.PathOf("root"), "--local-launcher", JsonSerializer.Serialize(launcher)],
            ]
        );
    }

    public string Url => $"grpc://127.0.0.1:{Port}";

    /// <summary>How many it has begun to run.</summary>
    public int Actions => Files["actions"]?.Length ?? 0;
}
