namespace Incr.Tests;

/// <summary>A small program that has been built once under a watcher.</summary>
public abstract class WatchedProject : IDisposable
{
    private protected FakeProject Project { get; } = new(
        """
        rules:
          test: {phony: true, deps: [app], run: echo}
          app: {deps: "$(patsubst src/%.c, out/%.o, $(glob src/**/*.c))", run: cat $@ $^}
          out/%.o: {deps: [src/%.c], run: hook $*; cc $@ $<, depfile: $@.d}
        """
    )
    {
        ["src/a.c"] = "include inc/a.h",
        ["src/b.c"] = "b",
        ["inc/a.h"] = "a",
    };

    private protected FakeWatch Watching { get; private set; }

    protected WatchedProject()
    {
        Watching = new FakeWatch(Project);
        Watching.Runs("out/a.o out/b.o app test");
    }

    public void Dispose()
    {
        Watching.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected Outcome Restart(BuildOptions options, int limit = int.MaxValue)
    {
        Watching = new FakeWatch(Project, "", options, limit);
        return Watching.Runs("test");
    }
}
