namespace Incr.Makefile.Variables;

/// <summary>Tells the build's secrets of the variables that a Makefile or its command line sets.</summary>
/// <param name="secrets">The build's.</param>
/// <param name="disk">The project's.</param>
/// <param name="forInnerBuilds">Gets the names that inner builds cannot tell to be secret.</param>
internal sealed class SecretFinder(Secrets secrets, IDisk disk, Dictionary<string, string> forInnerBuilds)
{
    private readonly HashSet<Source> privateFiles = new(ReferenceEqualityComparer.Instance);
    private int? topMode;

    /// <summary>Call it before a Makefile's lines are read.</summary>
    public void NoteFile(Source source, int mode)
    {
        if (SecretRules.IsPrivateFile(source.Name, mode, topMode ??= mode, disk))
            privateFiles.Add(source);
    }

    /// <summary>Call it with what <c>$(file &lt;)</c> has read.</summary>
    public void NoteContent(string path, int mode, byte[] content)
    {
        if (SecretRules.IsPrivateFile(path, mode, topMode ?? mode, disk))
            secrets.NoteContent(path, ByteText.Decode(content));
    }

    /// <param name="variable">As the assignment has left it.</param>
    /// <param name="added">For <c>+=</c>, its text. A variable may grow on each of 100,000 lines.</param>
    /// <param name="place">Of the assignment.</param>
    public void NoteAssignment(Variable variable, string? added, Place? place)
    {
        // Reading an inherited value would make the step rest on it, and the secrets have the environment's already.
        if (variable.Source is not null)
            return;
        var source =
            variable.Origin == VariableOrigin.CommandLine ? SecretSource.CommandLine
            : privateFiles.Count > 0 && place is { } known && privateFiles.Contains(known.Source)
                ? SecretSource.PrivateFile
            : SecretSource.RuleFile;
        variable.IsSecret |= secrets.NoteAssignment(variable.Name, added ?? variable.Value, source);
        if (source == SecretSource.PrivateFile && secrets.Inheritance is not "" and var names)
            forInnerBuilds[Secrets.Variable] = names;

        // MAKEFLAGS has the definition with its spaces and dollar signs escaped.
        if (variable.IsSecret && source == SecretSource.CommandLine)
            secrets.NoteValue(variable.Name, MakeFlags.Spelled([variable]).Split('=', 2)[1]);
    }
}
