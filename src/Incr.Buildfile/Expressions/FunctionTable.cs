namespace Incr.Buildfile.Expressions;

internal static class FunctionTable
{
    private static readonly Dictionary<string, BuildfileFunction> ByName = WordFunctions
        .All.Concat(FileNameFunctions.All)
        .Concat(ControlForms.All)
        .Concat(LookupFunctions.All)
        .Concat(TaskFunctions.All)
        .ToDictionary(function => function.Name);

    public static IEnumerable<string> Names => ByName.Keys;

    public static BuildfileFunction? Find(string name) => ByName.GetValueOrDefault(name);
}
