namespace Incr.Build;

/// <summary>Makes the call that runs a command, by looking at all that belongs in its key.</summary>
internal sealed class RunCalls(Session session)
{
    /// <summary>Among the keys of a command that is observed.</summary>
    public const string ObservedKey = "observe";

    /// <summary>What compilers and linkers read without being told to.</summary>
    public static readonly string[] CompilerVariables =
    [
        "CPATH",
        "C_INCLUDE_PATH",
        "CPLUS_INCLUDE_PATH",
        "OBJC_INCLUDE_PATH",
        "OBJCPLUS_INCLUDE_PATH",
        "LIBRARY_PATH",
        "COMPILER_PATH",
        "GCC_EXEC_PREFIX",
        "SOURCE_DATE_EPOCH",
        "CCC_OVERRIDE_OPTIONS",
        "LD_RUN_PATH",
        "LDEMULATION",
        "GNUTARGET",
        "SDKROOT",
        "MACOSX_DEPLOYMENT_TARGET",
    ];

    public static readonly MapValue Nothing = new([], []);

    private readonly Senses senses = session.Senses;
    private readonly Subject allCompilerVariables = session.Senses.Variables[string.Join(' ', CompilerVariables)];
    private readonly string[] setCompilerVariables = Array.FindAll(CompilerVariables, session.Senses.Variables.IsSet);

    /// <summary>Call it once all that the command waits for has ended.</summary>
    public Call For(Step step, Command command, IEnumerable<Value> inputs)
    {
        var recipe = command.Recipe;
        var programs = recipe.AllScripts.SelectMany(script => ScriptOutline.Of(script.KeyText).Programs).ToList();
        var sides = session
            .Ledger.SidesOf(command.Record)
            .Where(side => side is { Origin: Origin.Created, IsShared: false })
            .Select(side => side.Path);
        List<string> written = [.. command.Written, .. sides];
        Fact[] tools = [.. Tools(step, command, programs, written)];
        if (recipe.Version is not null)
            (command, tools) = (command with { UnkeyedTools = tools }, []);
        var environment = recipe.Environment.Where(assignment => !recipe.Ignored.Contains(assignment.Name)).ToList();
        var within = written
            .SelectMany(path => Paths.FoldersAbove(path).Append("."), (path, folder) => (path, folder))
            .ToLookup(each => each.folder, each => each.path);
        var arguments = new RunArguments(
            new Text(command.Record),
            ListValue.Of(recipe.Version is { } version ? [version] : KeyTextsOf(recipe)),
            new ListValue([.. inputs.Select(input => Current(step, command, input, within))]),
            new ListValue([.. tools]),
            new ListValue([.. Variables(step, recipe)]),
            environment.Count == 0
                ? Nothing
                : new MapValue(
                    environment.Select(each => each.Name),
                    environment.Select(each => new Text(each.KeyValue))
                ),
            Keys: Nothing
        );
        return session.Observing.Choose(step, command, programs, chosen => new Call(
            session.Run,
            (arguments with { Keys = Keys(chosen) }).ToValues()
        )
        {
            Aside = chosen,
        });
    }

    private IEnumerable<string> KeyTextsOf(Recipe recipe) =>
        recipe.Scripts.Select(script => PrefixMaps.WithoutRoot(script.KeyText, session.Host.Disk.Root));

    /// <summary>
    /// The rule's other keys, under the names that the user knows. One left at its default is left out.
    /// </summary>
    private static MapValue Keys(Command command)
    {
        var (names, values) = (new List<string>(2), new List<Value>(2));
        Add(
            "outputs",
            command.Outputs.Count > 1 ? string.Join(' ', command.Outputs.Skip(1).Select(path => $"'{path}'")) : null
        );
        Add("depfile", command.Depfile);
        Add("dir", command.Folder == "" ? null : command.Folder);
        Add("shell", command.Shell == Shell.Default ? null : command.Shell.CommandLine);
        Add(command.Kind == RuleKind.Phony ? "phony" : "always", command.Kind == RuleKind.File ? null : "true");
        Add(
            "append",
            command.Recipe.Append is []
                ? null
                : string.Join('\n', command.Recipe.Append.Select(script => script.KeyText))
        );
        Add("any-order", command.Recipe.IsAnyOrder ? "true" : null);
        Add("fingerprint", command.Fingerprints?.Description);
        Add("pure", command.Terms?.IsDeclaredPure == true ? "true" : null);
        Add(ObservedKey, command.IsObserved ? "true" : null);
        Add("unobserved", command.IgnoredPaths?.Patterns is [_, ..] patterns ? string.Join(' ', patterns) : null);
        return new MapValue(names, values);

        void Add(string name, string? value)
        {
            if (value is null)
                return;
            names.Add(name);
            values.Add(new Text(value));
        }
    }

    /// <summary>A command that ran after an input was first looked at may have changed it.</summary>
    private Value Current(Step step, Command command, Value input, ILookup<string, string> writtenWithin)
    {
        if (input is not Fact file || file.Subject.Sense != senses.Files)
            return input;
        if (command.Fingerprints?.Of(file.Name) is { } fingerprint)
            return step.RestOn(fingerprint);

        // What a command writes into a folder that it reads is no input to it.
        return session.Plan.Intermediates.Observe(
            step,
            writtenWithin.Contains(file.Name) ? senses.Files.Without(file.Name, writtenWithin[file.Name]) : file.Subject
        );
    }

    private IEnumerable<Fact> Tools(Step step, Command command, List<string> programs, List<string> written)
    {
        var searchPath = senses.Tools.SearchPath(command.Folder, command.OwnPath);
        foreach (var program in programs.Union(command.Shell == Shell.Default ? [] : command.Shell.Words[..1]))
        {
            var subject = program.Contains('/')
                ? senses.Files[senses.Locations.Tidy(Paths.Join(command.Folder, program))]
                : senses.Tools.On(searchPath, program);

            // A script may run what it has just built, and what looks like a program may be a folder in a pattern.
            if (
                program.EndsWith('/')
                || written.Any(path => Paths.Within(path, subject.Name) is not null && program.Contains('/'))
            )
            {
                continue;
            }

            if (session.Plan.Intermediates.Observe(step, subject) is var tool && FileSense.Exists(tool))
                yield return tool;
        }
    }

    private IEnumerable<Fact> Variables(Step step, Recipe recipe)
    {
        step.Observe(allCompilerVariables);
        return recipe
            .AllScripts.SelectMany(script => ScriptOutline.VariablesIn(script.KeyText))
            .Union(setCompilerVariables)
            .Where(name =>
                !recipe.Ignored.Contains(name) && !recipe.Environment.Any(assignment => assignment.Name == name)
            )
            .Where(name => senses.Variables.Get(step, name) is not null)
            .Select(name => senses.World.Observe(senses.Variables[name]));
    }
}
