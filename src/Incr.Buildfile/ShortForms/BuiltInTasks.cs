namespace Incr.Buildfile.ShortForms;

/// <summary>The commands and tasks behind the short forms, in the Buildfile's own language.</summary>
internal sealed class BuiltInTasks
{
    /// <summary>
    /// Each variable is expanded in the rule that has the short form. <see cref="LinkPlan"/> sets those that start with
    /// a dot. This text is part of the reader's version.
    /// </summary>
    public const string Yaml = """
        vars:
          c: [$(CC), $(CPPFLAGS), $(CFLAGS)]
          c++: [$(CXX), $(CPPFLAGS), $(CXXFLAGS)]
          assembly: [$(CC), $(CPPFLAGS), $(CFLAGS), &asflags "$(var ASFLAGS, $(env ASFLAGS))"]
          plain-assembly: [$(CC), "$(filter -m% -g% --target=%, $(CFLAGS))", *asflags]

          x-linker: &linker
            - $(if $(.c++), $(CXX), $(CC))
            - $(if $(.c++), $(CXXFLAGS), $(CFLAGS))
            - $(if $(.c++), $(filter --coverage -fprofile-% -fsanitize% -flto% -fopenmp% -pthread -pg, $(CFLAGS)))
            - $(.search)
            - $(LDFLAGS)
          x-linked: &linked [-o, $@, $(.inputs), $(LDLIBS), $(.libraries)]
          program: [$(.prepare), *linker, *linked]
          shared-library: [$(.prepare), *linker, -shared, $(.soname), *linked, $(.links)]
          library: [$(.prepare), $(AR), rcs, $@, $(.inputs)]

        tasks:
          compile:
            <<: &object
              params: [object, source, command, after]
              ignore: [after]
              target: $(object)
              deps: $(source)
              after: $(after)
            run: $(command) -MD -MF $@.d -c $< -o $@
            depfile: $@.d

          # Without the preprocessor, no depfile is written.
          assemble:
            <<: *object
            run: $(command) -c $< -o $@

          archive:
            params: [name, objects, AR]
            target: $(name)
            library: $(objects)

          # Names that start with _ZG are libmvec's, which is C.
          needs-c++:
            params: [file]
            deps: $(file)
            run: nm -u $< 2>/dev/null | grep -E -m1 -o ' (_Z[^G]|__gxx_personality|__cxa_(guard|pure))' || true
        """;

    private static readonly BuildfileFunction Tidy = new("command", 1, 1, (expansion, call) =>
        expansion.Of(call.Arguments[0]).Then(value => new Text(ShellQuoting.OnOneLine($"{value}")))
    );

    private readonly ProjectContext project;
    private readonly FileContext file;
    private readonly Dictionary<string, WordList> variables;
    private readonly Dictionary<string, YamlEntry> entries;
    private readonly Dictionary<string, DefinedTask> tasks = [];
    private readonly Dictionary<string, Expr> usualParts;

    private BuiltInTasks(ProjectContext project)
    {
        var root = YamlReader.Read(new Source("built-in tasks", Yaml)).Root;
        var keys = YamlExpect.Keys(root, ["vars", "tasks"], "key", "keys");
        (this.project, file) = (project, new FileContext(project, "", project.Top.Scope));
        usualParts = project.NewTable<string, Expr>();
        variables = YamlExpect
            .Entries(keys.ValueOf("vars"), "variables")
            .ToDictionary(each => each.Key.Text, each => (WordList)file.List(each.Value));
        entries = YamlExpect.Entries(keys.ValueOf("tasks"), "tasks").ToDictionary(each => each.Key.Text);
    }

    public Term this[string command] => OnOneLine(variables[command]);

    /// <summary>The short forms of a project. The built-in tasks are parsed when the first of them is used.</summary>
    public static ShortFormFactory ShortFormsFor(ProjectContext project) =>
        FactoryFor(new(() => new BuiltInTasks(project)));

    public Expr Call(string task, Expansion caller, TermPosition position, params string[] arguments)
    {
        if (!tasks.TryGetValue(task, out var defined))
            tasks[task] = defined = new DefinedTask(EntryOf(task), file, FactoryFor(new(this)), isBuiltIn: true);
        return defined.Call(caller, arguments, position);
    }

    /// <returns>The parts of a compile command with the top file's variables. One that needs a rule is empty.</returns>
    public Expr UsualParts(string language)
    {
        if (usualParts.TryGetValue(language, out var known))
            return known;
        var parts = Expr.List([.. variables[language].Items.Select(AtTop)]);
        return usualParts[language] = project.Evaluations.Shared(parts);

        Expr AtTop(Term part)
        {
            try
            {
                return project.Top.NewExpansion().Of(OnOneLine(part));
            }
            catch (BuildException)
            {
                return Text.Empty;
            }
        }
    }

    private static ShortFormFactory FactoryFor(Lazy<BuiltInTasks> builtIns) =>
        (body, key) => new CompileAndLinkForm(body, key, builtIns);

    private YamlEntry EntryOf(string task)
    {
        if (!entries.ContainsKey(task))
        {
            var root = YamlReader.Read(new Source("built-in tasks", ModuleTasks.Yaml)).Root;
            foreach (var entry in YamlExpect.Entries(root, "tasks"))
                entries[entry.Key.Text] = entry;
        }

        return entries[task];
    }

    private FunctionCall OnOneLine(Term command) => new(Tidy, [command], variables["c"].Position);
}
