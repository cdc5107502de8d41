namespace Incr.Rules.Model;

/// <summary>A task that a rule file defines: a rule with parameters, which is called and not looked up.</summary>
public interface IDefinedTask
{
    string Name { get; }

    /// <summary>Its call as it would be typed, with the names of its parameters.</summary>
    string Usage { get; }

    /// <summary>Whether a call of it makes a file, whose name no rule then lists.</summary>
    bool HasTarget { get; }

    /// <inheritdoc cref="Rule.MayBeLocal"/>
    bool MayBeLocal { get; }

    /// <summary>The help text that <c>--list</c> shows; empty if there is none.</summary>
    Deferred<string> Doc();
}
