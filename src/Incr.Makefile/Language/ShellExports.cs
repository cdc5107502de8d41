namespace Incr.Makefile.Language;

/// <summary>
/// Gives <c>$(shell)</c> the exported variables. One that is being expanded keeps the value that incr inherited, so
/// <c>export PATH = $(shell echo /opt:$$PATH)</c> is no loop.
/// </summary>
internal static class ShellExports
{
    /// <summary>The environment for a call that is about to run. Expanding it may make other calls.</summary>
    public static ShellEnvironment For(Expander expander, string[] words)
    {
        var (makefile, log) = (expander.Makefile, expander.Host.FileSystem.Expansion?.Log);
        if (!makefile.Rules.IsClosed)
            makefile.ForgetExports();
        var (inner, outerExport) = (expander with { IsForShell = true }, log?.Export);
        return Build(expander, words, variable =>
        {
            if (variable.ExpandedBy is not null)
                return null;

            var isNamed = words[^1].Contains(variable.Name, StringComparison.Ordinal);
            log?.Export = outerExport ?? (isNamed ? null : new(variable.Name, IsForCall: true));
            var value = inner.ValueOf(variable.Name);
            log?.Export = outerExport;
            return value;
        });
    }

    /// <summary>
    /// The environment that a recipe's call would get, as far as that can be told without running anything.
    /// </summary>
    /// <param name="dry">The recipe's expander.</param>
    public static ShellEnvironment Predict(Expander dry, IReadOnlyList<string> words)
    {
        var (isExact, inner) = (true, dry with { IsForShell = true });
        var environment = Build(dry, words, variable =>
        {
            var (value, calls) = ExpandDry(inner, variable);
            if (calls.Exists(script => new MakeShell(dry).ArgumentsFor(script).SequenceEqual(words)))
                return null;
            isExact &= calls is [] && value is not null;
            return value;
        });
        return environment with { IsExact = isExact };
    }

    private static (string? Value, List<string> Calls) ExpandDry(Expander expander, Variable variable)
    {
        if (!variable.IsRecursive && !variable.IsAddition)
            return (variable.Value, []);
        var dry = expander with { DryExpansion = new("") };
        return (dry.TryExpandDry($"$({variable.Name})"), dry.DryExpansion.SkippedShellCalls);
    }

    private static ShellEnvironment Build(
        Expander expander,
        IReadOnlyList<string> words,
        Func<Variable, string?> valueOf
    )
    {
        var (host, (set, unset)) = (expander.Host, Exports.Of(expander, valueOf));

        // The jobserver is gone when a later build asks again, and a question about a build must get the real answer.
        var isPretended = host.Options.Explains || host.Options.Survey is not null;
        foreach (var name in set.Keys.Where(name => name is MakeFlags.Name or MakeFlags.PlainName).ToList())
            set[name] = Jobserver.Without(isPretended ? MakeFlags.WithoutDryRun(set[name]) : set[name]);

        var mayUseFlags = words.Any(word => word.Contains("MAKE") || word.Contains("MFLAGS"));
        var counted =
            from each in set
            where mayUseFlags || !VariableRoles.IsSetByMake(each.Key)
            select $"{each.Key}={host.Clock.Without(each.Value)}";
        var digest = counted.Concat(unset).Aggregate(default(Digest), (all, each) => all + Digest.Of(each));
        return new(set, unset, digest);
    }
}
