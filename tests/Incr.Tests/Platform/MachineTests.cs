namespace Incr.Tests;

public sealed class NativeMachineTests() : MachineTests(Machine.ForThisSystem());

public sealed class PortableMachineTests() : MachineTests(Machine.Portable());

/// <summary>What the native and the portable runner and disk must both do.</summary>
public abstract class MachineTests(Machine machine) : IDisposable
{
    private const string StartsAChild = "sleep 1000 & echo $! > child.new; mv child.new child";

    private readonly Scratch scratch = new();
    private readonly CommandOutput output = new();
    private readonly Interruption interruption = new();

    public void Dispose()
    {
        scratch.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public void A_program_gets_its_arguments_folder_and_environment_and_no_input()
    {
        var exit = Run(
            """cat; printf '%s|' "$0" "$1" "$OWN" "$PATH" "$(pwd -P)"; echo oops >&2; exit 3""",
            arguments: ["a 'b\" \\", ""]
        );

        Assert.Equal(new Exit(3), exit);
        Assert.Equal(
            $"a 'b\" \\||é|{machine.Environment["PATH"]}|{machine.OpenDisk(scratch.Root).Root}|",
            output.TextOf(isError: false)
        );
        Assert.Equal("oops\n", output.TextOf(isError: true));
    }

    [Fact]
    public void Much_output_on_both_streams_comes_through_whole()
    {
        Assert.True(Run("head -c 3000000 /dev/zero >&2; head -c 3000000 /dev/zero").IsSuccess);
        Assert.Equal(
            (3_000_000, 3_000_000),
            (output.TextOf(isError: false).Length, output.TextOf(isError: true).Length)
        );
    }

    [Fact]
    public void A_program_that_cannot_start_says_so() =>
        Assert.Throws<IOException>(() =>
            machine.Runner.Run(
                new Launch("./absent", ["absent"], scratch.Root, new Dictionary<string, string>()),
                output,
                interruption
            )
        );

    [Fact]
    public void A_command_ends_when_it_exits_though_its_child_holds_the_pipe()
    {
        Assert.True(Run($"{StartsAChild}; echo done").IsSuccess);

        Assert.True(Scratch.IsAlive(scratch["child"]));
        Assert.Equal("done\n", output.TextOf(isError: false));
        Run("kill $(cat child)");
    }

    [Fact]
    public void A_timeout_ends_the_command() => Assert.True(Run("sleep 1000", TimeSpan.FromMilliseconds(1)).TimedOut);

    [Fact]
    public async Task An_interruption_ends_a_command_and_its_children_even_if_they_ignore_it()
    {
        var running = Task.Run(() => Run($"trap '' INT; {StartsAChild}; wait"));
        Scratch.WaitUntil(() => scratch["child"] is not null);
        interruption.Request(2);

        Assert.False((await running).IsSuccess);
        Scratch.WaitUntil(() => !Scratch.IsAlive(scratch["child"]));
    }

    [Fact]
    public void The_disk_tells_kinds_and_follows_links_only_when_asked()
    {
        Run("mkdir d; printf abc > d/é; chmod +x d/é; ln -s d/é link; ln -s nowhere dangling; ln -s loop loop");
        var disk = machine.OpenDisk(scratch.Root);

        Assert.True(disk.Stat("link", followLink: true) is { Kind: FileKind.File, Size: 3, IsExecutable: true });
        Assert.All(["dangling", "loop", "d/é/below"], path =>
            Assert.Equal(FileKind.Absent, disk.Stat(path, followLink: true).Kind)
        );
        Assert.Equal(
            (FileKind.Link, FileKind.Folder),
            (disk.Stat("dangling", followLink: false).Kind, disk.Stat("", followLink: false).Kind)
        );
        Assert.Equal(("d/é", null), (disk.ReadLink("link"), disk.ReadLink("d")));
        Assert.Equal([new FolderEntry("é", FileKind.File)], disk.List("d"));
        Assert.Empty(disk.List("link"));
        Assert.ThrowsAny<IOException>(() => disk.CreateFolder("d/é/below"));
    }

    [Fact]
    public void The_start_of_a_file_is_read_and_that_of_anything_else_is_an_error()
    {
        Run("mkdir d; printf abc > full; touch empty");
        var (disk, buffer) = (machine.OpenDisk(scratch.Root), new byte[2]);

        Assert.Equal((0, 2), (disk.ReadStart("empty", buffer), disk.ReadStart("full", buffer)));
        Assert.Equal("ab"u8, buffer);
        Assert.All(["absent", "d"], path => Assert.ThrowsAny<IOException>(() => disk.ReadStart(path, buffer)));
    }

    [Fact]
    public void A_tree_moves_to_another_file_system_with_its_links()
    {
        Run("mkdir -p tree/inner; printf abc > tree/inner/file; ln -s inner tree/link");
        var (disk, away) = (machine.OpenDisk(scratch.Root), $"/dev/shm/{Paths.NameOf(scratch.Root)}");

        disk.Move("tree", away);
        Assert.Empty(disk.List(""));
        disk.Move(away, "back");

        Assert.Equal(("inner", "abc"), (disk.ReadLink("back/link"), scratch["back/link/file"]));
    }

    [Fact]
    public void A_real_compiler_builds_the_example_and_then_only_what_an_edit_reaches()
    {
        scratch.CopyExample();
        var store = new FakeStore();
        Assert.Equal(["lib.o", "prog1", "prog1.o", "prog2", "prog2.o"], Build());
        Assert.Empty(Build());
        scratch["prog2.c"] += "int more;\n";
        Assert.Equal(["prog2", "prog2.o"], Build());

        string[] Build()
        {
            var outcome = new Outcome();
            var host = new BuildHost(
                machine.OpenDisk(scratch.Root),
                machine.Runner,
                store.Reopen(),
                machine.Environment,
                interruption,
                outcome.Take
            );
            var workspace = new Workspace(host, new BuildOptions());
            var executor = new Executor(workspace, remote: null);
            var request = new RuleRequest(BuildfileReader.FileName, []);
            var rules = new RuleFrontEnd(workspace, executor, new BuildfileReader(), request);
            Assert.True(new Builder(workspace, executor, rules).Build([]).Succeeded, outcome.Errors);
            return [.. outcome.Ran.Order(StringComparer.Ordinal)];
        }
    }

    private Exit Run(string script, TimeSpan? timeout = null, string[]? arguments = null)
    {
        var launch = new Launch(
            "/bin/sh",
            ["sh", "-c", script, .. arguments ?? []],
            scratch.Root,
            new Dictionary<string, string> { ["OWN"] = "é" }
        );
        return machine.Runner.Run(launch with { Streams = Streams.Captured, Timeout = timeout }, output, interruption);
    }
}
