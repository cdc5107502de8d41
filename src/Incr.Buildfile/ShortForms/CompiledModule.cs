namespace Incr.Buildfile.ShortForms;

/// <summary>A module or partition whose compile has been worked out, so that other sources can import it.</summary>
/// <param name="Source">The name of its source, with marks and tags.</param>
/// <param name="Interface">The marked path of its compiled interface.</param>
/// <param name="Object">The name of its object, tagged with the call that makes both files.</param>
/// <param name="Imports">All that it imports, directly or not.</param>
internal sealed record CompiledModule(
    string Name,
    string Source,
    string Interface,
    string Object,
    IReadOnlyCollection<CompiledModule> Imports
)
{
    public string Tag { get; } = string.Concat(CallTags.In(Object));

    /// <summary>Set if the module comes with the compiler, and so is in no short form's list.</summary>
    public StandardModules? Library { get; init; }
}
