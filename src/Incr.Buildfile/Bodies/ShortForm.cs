namespace Incr.Buildfile.Bodies;

/// <summary>Creates the short form that a rule's body has under <paramref name="key"/>.</summary>
internal delegate ShortForm ShortFormFactory(RuleBody body, string key);

/// <summary>
/// A rule's <c>program</c>, <c>library</c>, <c>shared-library</c> or <c>objects</c> key, which lists sources and
/// libraries in place of a command. The folder <c>ShortForms</c> works out the commands.
/// </summary>
internal abstract class ShortForm(RuleBody body, string key)
{
    public const string Program = "program",
        Library = "library",
        SharedLibrary = "shared-library",
        Objects = "objects";

    public static string[] Keys { get; } = [Program, Library, SharedLibrary, Objects];

    public string Key => key;

    public bool HasCommand => Key != Objects;

    /// <summary>False for a static library, whose listed libraries are passed on to whatever links it.</summary>
    public bool IsLinked => Key is Program or SharedLibrary;

    public TermPosition Position => new(body.EntryOf(Key).Value);

    /// <summary>The built-in command, for a rule that has no <c>run</c> of its own.</summary>
    public abstract Term Command { get; }

    protected RuleBody Body => body;

    /// <returns>Null if the rule has no short form.</returns>
    public static ShortForm? Of(RuleBody body, ShortFormFactory create)
    {
        var key = Array.Find(Keys, body.Has);
        if (key != SharedLibrary)
            body.Refuse(["soname"], $"goes only with '{SharedLibrary}'; remove it");
        if (key is null)
            return null;
        body.Refuse([.. Keys.Except([key]), "phony", "dir"], $"does not go with '{key}'; remove one of them");
        if (key == Objects)
            body.Refuse(["run"], $"does not go with '{Objects}', which only names a group of sources");
        return create(body, key);
    }

    /// <summary>Adds a shared library's symbolic links to the rule's <c>outputs</c>.</summary>
    public abstract Term WithLinks(Term outputs);

    /// <summary>The objects and libraries that the command reads.</summary>
    public abstract Expr Inputs(RuleMatch match);

    /// <summary>A map of the variables that <see cref="Command"/> uses, such as <c>.inputs</c>.</summary>
    public abstract Expr Variables(RuleMatch match);
}
