namespace Incr.Rules.Model;

public interface IDefinedTask
{
    string Name { get; }

    /// <summary>Its call as it would be typed, with the names of its parameters.</summary>
    string Usage { get; }

    bool HasTarget { get; }

    /// <inheritdoc cref="Rule.MayBeLocal"/>
    bool MayBeLocal { get; }

    /// <summary>Its help text; empty if it has none.</summary>
    Eventual<string> Doc();
}
