using System.Collections.Concurrent;

namespace Incr.Tests;

/// <summary>Runs scripts of plain words, parted by semicolons, as <see cref="FakeProgram"/>s.</summary>
internal sealed class FakeRunner(FakeDisk disk) : IRunner
{
    private readonly AsyncLocal<Interruption> stop = new();

    /// <summary>For a hook: whether its command has been asked to stop.</summary>
    public bool IsStopped => stop.Value!.IsRequested;

    /// <summary>How long each script takes, in hundredths of a second.</summary>
    public int Ticks { get; set; }

    public double Load { get; set; }

    public string? ObstacleToObserving { get; set; }

    public bool WasPreparedToObserve { get; private set; }

    public ConcurrentQueue<Launch> Launches { get; } = [];

    /// <summary>What <c>hook WORD</c> does.</summary>
    public Action<string> Hook { get; set; } = _ => { };

    /// <summary>Called just before and just after each script that succeeds.</summary>
    public Action Between { get; set; } = () => { };

    /// <summary>Carries out a script that needs more than plain words; it returns false to leave one alone.</summary>
    public Func<string, CommandOutput, bool> Interpret { get; set; } = (_, _) => false;

    public void PrepareToObserve() => WasPreparedToObserve = true;

    public Exit Run(Launch launch, CommandOutput output, Interruption interruption)
    {
        Launches.Enqueue(launch);
        stop.Value = interruption;
        Between();
        disk.Time.Tick(Ticks);
        var script = launch.Arguments is [.., "-c", var text] ? text : string.Join(' ', launch.Arguments);
        if (Interpret(script, output))
            return default;
        foreach (
            var command in script.Split(
                [';', '\n'],
                StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
            )
        )
        {
            if (command == "exit")
                break;
            if (
                !new FakeProgram(disk, launch, Hook).Execute(
                    command.Split(' ', StringSplitOptions.RemoveEmptyEntries),
                    output
                )
            )
            {
                return new Exit(1);
            }
        }

        Between();
        return default;
    }

    public bool NeedsPrivileges(string program) => Paths.NameOf(program) == "sudo";

    public void KillMarked(string variable, string word) { }
}
