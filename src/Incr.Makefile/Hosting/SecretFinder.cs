namespace Incr.Makefile.Hosting;

/// <summary>Tells <see cref="Secrets"/> of the variables that a Makefile or its command line sets.</summary>
/// <param name="forInnerBuilds">Gets the names that inner builds could not tell to be secret.</param>
internal sealed class SecretFinder(Secrets secrets, IDisk disk, Dictionary<string, string> forInnerBuilds)
{
    private readonly HashSet<Source> privateFiles = new(ReferenceEqualityComparer.Instance);
    private int? topMode;

    /// <summary>Notes whether a Makefile is private. Call it before the file's lines are read.</summary>
    public void NoteFile(Source source, int mode)
    {
        if (SecretRules.IsPrivateFile(source.Name, mode, topMode ??= mode, disk))
            privateFiles.Add(source);
    }

    /// <summary>Takes what <c>$(file &lt;)</c> has read for a secret, if the file is private.</summary>
    public void NoteContent(string path, int mode, byte[] content)
    {
        if (SecretRules.IsPrivateFile(path, mode, topMode ?? mode, disk))
            secrets.NoteContent(path, ByteText.Decode(content));
    }

    /// <summary>Notes a variable just after an assignment, and marks it if it is secret.</summary>
    /// <param name="added">The text of a <c>+=</c>. Only that is scanned, as there may be 100,000 of them.</param>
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
