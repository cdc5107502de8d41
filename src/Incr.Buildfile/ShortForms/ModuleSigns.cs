namespace Incr.Buildfile.ShortForms;

/// <summary>Looks for a sign of modules in a short form's own sources, without starting a command.</summary>
internal sealed class ModuleSigns(ShortFormTarget target)
{
    /// <summary>Gives a text that is not empty if there is a sign. It reads no source of an older C++.</summary>
    public Expr Found => field ??= target.Project.Evaluations.Shared(Find(readsAll: false));

    /// <summary>As <see cref="Found"/>, but it reads the sources whatever their flags are.</summary>
    public Expr FoundInAnySource => field ??= target.Project.Evaluations.Shared(Find(readsAll: true));

    private Expr Find(bool readsAll)
    {
        var sources = target.CxxSources.ToList();
        return sources is [] ? Text.Empty : target.Expansion.Of(target.Form.BuiltInTasks["c++"]).Then(SignWith);

        Expr SignWith(Value command)
        {
            var flags = MarkedText.Names($"{command}");
            if (ModuleFlags.HasMapper(flags))
                return Text.Empty;
            if (ModuleFlags.AsksForModules(flags) || sources.Exists(source => source.Kind == FileType.CxxModule))
                return new Text("true");
            var written = sources.Where(source => !CallTags.AreIn(source.Word)).Select(source => source.Name);
            return readsAll || ModuleFlags.AllowsModules(flags)
                ? target.Project.Queries.UseModules(written)
                : Text.Empty;
        }
    }
}
