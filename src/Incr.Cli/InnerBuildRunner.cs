namespace Incr.Cli;

/// <summary>
/// Does an inner build on the calling thread, by the same code that a new process would run. It has its own
/// environment, options and graph, and shares the store with the build above it.
/// </summary>
internal sealed class InnerBuildRunner(ProcessContext outer, ProgramName name) : IInnerBuildRunner
{
    /// <summary>The outer build's own project, once it has opened its store.</summary>
    public ProjectState? Project { get; set; }

    /// <inheritdoc cref="ProcessContext.Progress"/>
    public MakeProgress? Progress { get; set; } = outer.Progress;

    public bool IsCalledBy(IReadOnlyList<string> words, Func<string, string?> locate) =>
        name.Words is [var own] && words[0] == own && locate(own) == Environment.ProcessPath;

    public InnerBuildResult? Run(InnerBuildRequest asked)
    {
        if (Interpret(asked) is not { } request)
            return null;
        using var machine = outer.Machine.For(asked);
        using var screen = asked.Redirected is null ? outer.Screen.ForInnerBuild() : new Screen(machine.Terminal);
        var result = new InnerBuildResult((int)ExitCode.Error);
        var context = new ProcessContext(machine, screen, asked.Stop)
        {
            OuterProjects = Project is null ? outer.OuterProjects : [Project, .. outer.OuterProjects],
            WhenBuilt = built => result = built,
            Progress = Progress,
            IsRedirected = outer.IsRedirected || asked.Redirected is not null,
        };
        var code = context.Guard(() => RequestHandler.Run(request, context));

        // What it prints through other streams is not known to reach anybody.
        var isIdle = code == ExitCode.Success && asked.Redirected is null;
        return result with { ExitCode = (int)code, WhenIdle = isIdle ? result.WhenIdle : null };
    }

    /// <returns>Null for anything but a plain build, and for a mistake, which the process will then report.</returns>
    private static Request? Interpret(InnerBuildRequest asked)
    {
        try
        {
            var commandLine = new CommandLine([.. asked.Arguments.Skip(1)], asked.Environment);
            return
                Help.AskedFor(commandLine) is null
                && commandLine.ToRequest() is { Mode: Mode.Build or Mode.Why or Mode.Question } request
                && request.Options?.FirstOf(OwnOptions.WithDestination) is null
                && !request.Files.Any(file => file == "-" || file.StartsWith("/dev/", StringComparison.Ordinal))
                ? request with { Program = new(asked.Arguments[0], () => asked.Folder), StartedIn = asked.Folder }
                : null;
        }
        catch (BuildException)
        {
            return null;
        }
    }
}
