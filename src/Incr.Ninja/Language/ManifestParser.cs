namespace Incr.Ninja.Language;

/// <summary>Reads the statements of a manifest, and of the files that it includes.</summary>
/// <param name="read">Gives a file's text. The place is that of its <c>include</c>; null for the top file.</param>
/// <param name="warn">Is told of a phony edge that needs itself. Old versions of CMake write those.</param>
internal sealed class ManifestParser(Func<string, Place?, string> read, Action<BuildException> warn)
{
    /// <summary>The version of ninja whose language this reads.</summary>
    public static readonly Version Language = new(1, 13, 2);

    /// <summary>In characters, for all files and expansions together. Each file counts as at least a page.</summary>
    private const int MostText = 512 << 20,
        LeastForFile = 4 << 10;

    private const int DeepestInclude = 200;

    private readonly Dictionary<string, Pool> pools = new() { [Pool.Console.Name] = Pool.Console };
    private readonly List<string> openFiles = [];
    private readonly List<NinjaText> paths = [];
    private readonly List<EdgeBindings.Binding> bindings = [];
    private long textLeft = MostText;

    public NinjaManifest Parse(string file)
    {
        var manifest = new NinjaManifest(file);
        ParseFile(manifest, file, manifest.Scope, includedAt: null);
        return manifest;
    }

    private static void CheckVersion(string required, Place place)
    {
        var numbers = required.Split('.').Select(part => string.Concat(part.TakeWhile(char.IsAsciiDigit)));
        var (major, minor) = (Number(numbers.First()), Number(numbers.ElementAtOrDefault(1)));
        if (new Version(major, minor) > Language)
            throw new BuildException($"this needs ninja {required}, and incr reads the language of {Language}", place);

        static int Number(string? digits) => int.TryParse(digits, out var number) ? number : 0;
    }

    private static void ParseRule(NinjaLexer lexer, NinjaScope scope)
    {
        var (place, rule) = (lexer.Here, new NinjaRule($"{lexer.ReadName("a rule's name")}"));
        lexer.EndLine();
        if (!scope.TryAdd(rule))
            throw new BuildException($"there is a rule '{rule.Name}' already", place);
        while (lexer.AtBinding())
        {
            var (keyPlace, key) = (lexer.Here, $"{lexer.ReadName("a variable's name")}");
            if (!NinjaRule.Keys.Contains(key))
            {
                var hint = Spelling.Suggest(key, NinjaRule.Keys, otherwise: "; set it below the 'build' line");
                throw new BuildException($"a rule cannot set '{key}'{hint}", keyPlace);
            }

            rule.Set(key, lexer.ReadValue());
        }

        if (!rule.Has("command"))
            throw new BuildException($"rule '{rule.Name}' has no 'command'", place);
        if (rule.Has("rspfile") != rule.Has("rspfile_content"))
            throw new BuildException($"rule '{rule.Name}' has only one of 'rspfile' and 'rspfile_content'", place);
    }

    private static void ClaimOutputs(NinjaEdge edge)
    {
        for (var index = 0; index < edge.Outputs.Length; index++)
        {
            var output = edge.Outputs[index];
            if (output.Producer is { } first)
            {
                var where = first == edge ? "twice among these outputs" : $"an output at {first.Place} too";
                throw new BuildException($"'{output}' is {where}", edge.Place);
            }

            (output.Producer, output.Index) = (edge, index);
        }
    }

    private static void BindDyndep(NinjaManifest manifest, NinjaEdge edge, string path)
    {
        edge.DyndepFile =
            manifest.Find(path) is { } file && edge.Inputs.Contains(file)
                ? file
                : throw new BuildException($"the dyndep file '{path}' is no input; add it after '||'", edge.Place);
        if (!file.IsDyndepFile)
            manifest.DyndepFiles.Add(file);
        file.IsDyndepFile = true;
    }

    private void ParseFile(NinjaManifest manifest, string file, NinjaScope scope, Place? includedAt)
    {
        var name = NinjaPaths.Canonical(file);
        if (openFiles.Contains(name))
            throw new BuildException($"'{file}' includes itself", includedAt);
        if (openFiles.Count == DeepestInclude)
            throw new BuildException($"files are included more than {DeepestInclude} deep", includedAt);

        var source = new Source(file, read(file, includedAt));
        Spend(Math.Max(source.Text.Length, LeastForFile), includedAt);
        openFiles.Add(name);
        manifest.MakeRoomFor(source);
        for (var lexer = new NinjaLexer(source); lexer.AtStatement();)
            ParseStatement(manifest, lexer, scope);
        openFiles.RemoveAt(openFiles.Count - 1);
    }

    private void ParseStatement(NinjaManifest manifest, NinjaLexer lexer, NinjaScope scope)
    {
        var place = lexer.Here;
        switch (lexer.ReadName("a statement, such as 'build' or 'rule'").Span)
        {
            case "build":
                ParseEdge(manifest, lexer, scope, place);
                break;
            case "rule":
                ParseRule(lexer, scope);
                break;
            case "pool":
                ParsePool(lexer, scope);
                break;
            case "default":
                ParseDefault(manifest, lexer, scope);
                break;
            case ("include" or "subninja") and var keyword:
                var path = lexer.ReadPath() is { IsEmpty: false } text ? text : throw lexer.Unexpected("a path");
                lexer.EndLine();
                ParseFile(manifest, $"{PathOf(path, scope)}", keyword is "include" ? scope : new(scope), path.Place);
                break;
            case var name:
                var value = $"{Expand(lexer.ReadValue(), scope)}";
                if (name is "ninja_required_version")
                    CheckVersion(value, place);
                scope.Set($"{name}", value);
                break;
        }
    }

    private void ParseEdge(NinjaManifest manifest, NinjaLexer lexer, NinjaScope scope, Place place)
    {
        // The paths are expanded last, since they may use the variables below them.
        paths.Clear();
        var explicitOutputs = lexer.ReadPaths(paths);
        var outputs = explicitOutputs + ReadAfter("|");
        if (outputs == 0)
            throw lexer.Unexpected("an output");
        lexer.Expect(":");
        var rule = ReadRule(lexer, scope);
        var explicitInputs = lexer.ReadPaths(paths);
        var (implicitInputs, orderOnly, validations) = (ReadAfter("|"), ReadAfter("||"), ReadAfter("|@"));
        lexer.EndLine();

        var variables = ReadBindings(lexer, scope);
        var made = NodesOf(0, outputs);
        var inputs = NodesOf(outputs, explicitInputs + implicitInputs + orderOnly);
        if (rule == NinjaRule.Phony && made is [var only] && implicitInputs == 0 && inputs.Contains(only))
        {
            warn(new($"the phony target '{only}' has itself as an input", place));
            explicitInputs -= inputs.AsSpan(0, explicitInputs).Count(only);
            inputs = Array.FindAll(inputs, input => input != only);
            orderOnly = inputs.Length - explicitInputs;
        }

        var edge = new NinjaEdge(rule, variables, place)
        {
            Outputs = made,
            Inputs = inputs,
            Validations = NodesOf(paths.Count - validations, validations),
            ExplicitCount = (explicitOutputs, explicitInputs),
            OrderOnlyCount = orderOnly,
        };
        Add(manifest, edge);

        int ReadAfter(string sign) => lexer.Take(sign) ? lexer.ReadPaths(paths) : 0;

        NinjaNode[] NodesOf(int start, int count)
        {
            var nodes = count == 0 ? [] : new NinjaNode[count];
            for (var index = 0; index < count; index++)
                nodes[index] = manifest.NodeFor(PathOf(paths[start + index], variables));
            return nodes;
        }
    }

    private static NinjaRule ReadRule(NinjaLexer lexer, NinjaScope scope)
    {
        var (place, name) = (lexer.Here, lexer.ReadName("a rule's name"));
        return scope.FindRule(name.Span)
            ?? throw new BuildException($"unknown rule '{name}'{Spelling.Suggest($"{name}", scope.RuleNames)}", place);
    }

    /// <summary>Each value is expanded in the file's scope, so one does not see those above it.</summary>
    private EdgeBindings ReadBindings(NinjaLexer lexer, NinjaScope scope)
    {
        bindings.Clear();
        while (lexer.AtBinding())
            bindings.Add(new(lexer.ReadName("a variable's name"), Expand(lexer.ReadValue(), scope)));
        return bindings is [] ? scope.WithoutBindings : new(scope, bindings.ToArray());
    }

    private void Add(NinjaManifest manifest, NinjaEdge edge)
    {
        ClaimOutputs(edge);
        foreach (var input in edge.Inputs)
            input.IsInput = true;
        if (edge.Get("pool") is not "" and var pool)
        {
            edge.Pool =
                pools.GetValueOrDefault(pool)
                ?? throw new BuildException($"unknown pool '{pool}'{Spelling.Suggest(pool, pools.Keys)}", edge.Place);
        }

        if (edge.PathIn("dyndep") is { } dyndep)
            BindDyndep(manifest, edge, dyndep);
        manifest.HasValidations |= edge.Validations is not [];
        manifest.Edges.Add(edge);
    }

    private void ParsePool(NinjaLexer lexer, NinjaScope scope)
    {
        var (place, name, depth) = (lexer.Here, $"{lexer.ReadName("a pool's name")}", (int?)null);
        lexer.EndLine();
        while (lexer.AtBinding())
        {
            var keyPlace = lexer.Here;
            if (lexer.ReadName("'depth'").Span is not "depth")
                throw new BuildException("a pool can set only 'depth'", keyPlace);
            var value = lexer.ReadValue();
            depth = int.TryParse(Expand(value, scope).Span, out var number) && number >= 0
                ? number
                : throw new BuildException("a pool's depth must be a whole number, or 0 for no limit", value.Place);
        }

        if (depth is null)
            throw new BuildException($"pool '{name}' has no 'depth'", place);
        if (!pools.TryAdd(name, new(name, depth == 0 ? int.MaxValue : depth.Value)))
            throw new BuildException($"there is a pool '{name}' already", place);
    }

    private void ParseDefault(NinjaManifest manifest, NinjaLexer lexer, NinjaScope scope)
    {
        paths.Clear();
        if (lexer.ReadPaths(paths) == 0)
            throw lexer.Unexpected("a target");
        lexer.EndLine();
        foreach (var text in paths)
        {
            var path = PathOf(text, scope);
            manifest.Defaults.Add(manifest.Find(path) ?? throw manifest.Unknown($"{path}", text.Place));
        }
    }

    private ReadOnlySpan<char> PathOf(NinjaText text, INinjaVariables variables) =>
        Expand(text, variables) is { IsEmpty: false } path
            ? path.Span
            : throw new BuildException("this path is empty", text.Place);

    private ReadOnlyMemory<char> Expand(NinjaText text, INinjaVariables variables)
    {
        var value = text.Expand(variables);
        Spend(Math.Max(value.Length - text.Written.Length, 0), text.Place);
        return value;
    }

    private void Spend(int characters, Place? place)
    {
        if ((textLeft -= characters) < 0)
            throw new BuildException($"the manifest comes to more than the limit of {MostText >> 20} MiB", place);
    }
}
