namespace Incr.Makefile.Tracking;

/// <summary>The <see cref="Policy"/> of every action that comes from a Makefile.</summary>
internal static class MakePolicy
{
    /// <summary>
    /// A Makefile's author wrote for make, and many recipes are not functions: they deploy, append, or read what they
    /// left last time. So incr departs from make only where what it observed shows that to be harmless.
    /// </summary>
    public static Policy AsMake { get; } =
        new()
        {
            AssumesPurity = false,
            RemovesOldOutputs = false,
            RequiresOutputs = false,
            KeysEnvironment = false,
            MayDelegateTarget = true,
            IncludesDepfiles = true,
            InheritsPwd = true,
        };

    /// <summary>An action that has this policy and no outputs.</summary>
    public static BuildAction ActionFor(string target, string folder, Recipe recipe, Dependencies dependencies) =>
        new()
        {
            Target = target,
            LedgerName = target,
            Kind = ActionKind.Phony,
            Policy = AsMake,
            Place = recipe.Scripts[0].Place,
            Folder = folder,
            Recipe = recipe,
            Dependencies = dependencies,
        };
}
