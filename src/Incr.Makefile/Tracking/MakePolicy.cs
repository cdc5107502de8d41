namespace Incr.Makefile.Tracking;

/// <summary>What incr may assume of a Makefile's recipes.</summary>
internal static class MakePolicy
{
    /// <summary>
    /// Their author wrote for make. Many are no functions: they deploy, append, or read what they left last time. So
    /// incr departs from make only where what it saw shows that to be harmless.
    /// </summary>
    public static Policy AsMake { get; } =
        new()
        {
            AssumesPurity = false,
            RemovesOldOutputs = false,
            RequiresOutputs = false,
            KeysEnvironment = false,
            MayDelegateTarget = true,
        };
}
