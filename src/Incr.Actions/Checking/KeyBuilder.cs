namespace Incr.Actions.Checking;

/// <summary>Gives an action its key, by looking at its inputs, its programs and the variables that it names.</summary>
public sealed class KeyBuilder(BuildState build, Senses senses, Ledger ledger, ObservingDecider observing)
{
    private readonly Subject allCompilerVariables = senses.Variables[string.Join(' ', VariableRoles.CompilerVariables)];
    private readonly string[] setCompilerVariables = Array.FindAll(
        VariableRoles.CompilerVariables,
        senses.Variables.IsSet
    );

    /// <summary>Makes the key. Call it once everything that the action waits for has ended.</summary>
    public KeyedAction For(Step step, BuildAction action, IEnumerable<Value> inputs)
    {
        var recipe = action.Recipe;
        var programs = recipe.AllScripts.SelectMany(script => ScriptOutline.ProgramsIn(script.KeyText)).ToList();
        var sides = ledger.SideFilesOf(action.LedgerName)
            .Where(side => side is { Origin: OutputOrigin.Created, IsShared: false })
            .Select(side => side.Path);
        List<string> written = [.. action.Written, .. sides];
        Fact[] tools = [.. Tools(step, action, programs, written)];
        if (recipe.Version is not null)
            (action, tools) = (action with { UnkeyedTools = tools }, []);
        var environment = recipe.Environment.Where(variable => !recipe.Ignored.Contains(variable.Name)).ToList();
        var within = written
            .SelectMany(path => Paths.FoldersAbove(path).Append("."), (path, folder) => (path, folder))
            .ToLookup(each => each.folder, each => each.path);
        var parts = new KeyParts(
            new Text(action.LedgerName),
            ListValue.Of(recipe.Version is { } version ? [version] : KeyTextsOf(recipe)),
            new ListValue([.. inputs.Select(input => Current(step, action, input, within))]),
            new ListValue([.. tools]),
            new ListValue([.. Variables(step, recipe)]),
            environment.Count == 0
                ? KeyParts.Nothing
                : new MapValue(
                    environment.Select(each => each.Name),
                    environment.Select(each => new Text(each.KeyValue))
                ),
            Keys: KeyParts.Nothing
        );
        return observing.Choose(step, action, programs, chosen => new(chosen, parts with { Keys = Keys(chosen) }));
    }

    private IEnumerable<string> KeyTextsOf(Recipe recipe) =>
        recipe.Scripts.Select(script => PrefixMaps.WithoutRoot(script.KeyText, senses.Disk.Root));

    /// <summary>The rule's other settings that are not at their default, by their names in a Buildfile.</summary>
    private static MapValue Keys(BuildAction action)
    {
        var (names, values) = (new List<string>(2), new List<Value>(2));
        if (action.Outputs.Count > 1)
            Add("outputs", string.Join(' ', action.Outputs.Skip(1).Select(path => $"'{path}'")));
        Add("depfile", action.Depfile);
        Add("dir", action.Folder == "" ? null : action.Folder);
        Add("shell", action.Shell == Shell.Default ? null : action.Shell.CommandLine);
        Add(action.Kind == ActionKind.Phony ? "phony" : "always", action.Kind == ActionKind.File ? null : "true");
        if (action.Recipe.Append is not [])
            Add("append", string.Join('\n', action.Recipe.Append.Select(script => script.KeyText)));
        Add("any-order", action.Recipe.IsAnyOrder ? "true" : null);
        Add("fingerprint", action.Fingerprints?.Description);
        Add("pure", action.IsDeclaredPure ? "true" : null);
        Add(KeyParts.ObservedKey, action.IsObserved ? "true" : null);
        Add("unobserved", action.IgnoredPaths?.Patterns is [_, ..] patterns ? string.Join(' ', patterns) : null);
        return new MapValue(names, values);

        void Add(string name, string? value)
        {
            if (value is null)
                return;
            names.Add(name);
            values.Add(new Text(value));
        }
    }

    /// <summary>An input as it is now. A command may have changed it since the rule's step first read it.</summary>
    private Value Current(Step step, BuildAction action, Value input, ILookup<string, string> writtenWithin)
    {
        if (input is not Fact file || file.Subject.Sense != senses.Files)
            return input;
        if (action.Fingerprints?.Of(file.Name) is { } fingerprint)
            return step.RestOn(fingerprint);

        // What a command writes into a folder that it reads is no input to it.
        var subject = writtenWithin.Contains(file.Name)
            ? senses.Files.Without(file.Name, writtenWithin[file.Name])
            : file.Subject;
        return step.RestOn(build.Reduction.See(subject));
    }

    private IEnumerable<Fact> Tools(Step step, BuildAction action, List<string> programs, List<string> written)
    {
        var searchPath = senses.Programs.SearchPath(action.Folder, action.OwnPath);
        foreach (var program in programs.Union(action.Shell == Shell.Default ? [] : action.Shell.Words[..1]))
        {
            var subject = program.Contains('/')
                ? senses.Files[senses.Locations.Tidy(Paths.Join(action.Folder, program))]
                : senses.Tools.On(searchPath, program);

            // Skip a program that the script itself builds, and a word such as 'src/' that is a pattern's folder.
            var isOutput = program.Contains('/') && written.Any(path => Paths.Within(path, subject.Name) is not null);
            if (isOutput || program.EndsWith('/'))
                continue;

            if (step.RestOn(build.Reduction.See(subject)) is var tool && FileSense.Exists(tool))
                yield return tool;
        }
    }

    private IEnumerable<Fact> Variables(Step step, Recipe recipe)
    {
        step.Observe(allCompilerVariables);
        return recipe
            .AllScripts.SelectMany(script => ShellSyntax.VariablesIn(script.KeyText))
            .Union(setCompilerVariables)
            .Where(name => !recipe.Ignored.Contains(name) && !recipe.Environment.Any(own => own.Name == name))
            .Where(name => senses.Variables.Get(step, name) is not null)
            .Select(name => senses.World.Observe(senses.Variables[name]));
    }
}
