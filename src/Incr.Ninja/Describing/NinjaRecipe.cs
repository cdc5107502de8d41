namespace Incr.Ninja.Describing;

/// <summary>The scripts of an edge, with what is shown of them.</summary>
public sealed record NinjaRecipe : Recipe
{
    private readonly NinjaEdge edge;

    private NinjaRecipe(NinjaEdge edge, string command, IEnumerable<string> scripts)
        : base([.. scripts.Select(script => new Script(script, script, edge.Place))], Environment: []) =>
        (this.edge, Command, Pool) = (edge, command, edge.Pool);

    public string Command { get; }

    public string Description => edge.Get("description") is not "" and var text ? text : Command;

    public IEnumerable<string> Outputs => edge.Outputs.Select(output => output.Path);

    /// <summary>
    /// With <c>deps = msvc</c>: how the lines begin on which the compiler names its headers. Else null.
    /// </summary>
    public string? HeaderPrefix =>
        edge.Get("deps") != "msvc" ? null
        : edge.Get("msvc_deps_prefix") is not "" and var prefix ? prefix
        : "Note: including file:";

    /// <summary>
    /// A response file is written by a script before the command, so that its content is in the key.
    /// </summary>
    internal static NinjaRecipe Of(NinjaEdge edge)
    {
        var command = edge.Command;
        if (edge.Get("deps") is not ("" or "msvc") and var deps && (deps != "gcc" || edge.Depfile is null))
        {
            var fault = deps == "gcc" ? "'deps = gcc' needs a 'depfile'" : $"'deps' must be gcc or msvc, not '{deps}'";
            throw new BuildException(fault, edge.Place);
        }

        if (edge.ResponseFile is not { } path)
            return new(edge, command, [command]);
        var (file, content) = (NinjaPaths.Quoted(path), ShellQuotes.Quoted(edge.Get("rspfile_content")));
        return new(edge, command, [$"printf %s {content} > {file}", command]);
    }
}
