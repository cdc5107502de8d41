namespace Incr.Buildfile.Expressions;

internal static class FunctionTable
{
    private static readonly Dictionary<string, BuildfileFunction> ByName = (
        (BuildfileFunction[])
            [
                .. WordFunctions.All,
                .. FileNameFunctions.All,
                .. ControlForms.All,
                .. LookupFunctions.All,
                .. TaskFunctions.All,
            ]
    ).ToDictionary(function => function.Name);

    public static IEnumerable<string> Names => ByName.Keys;

    public static BuildfileFunction? Find(string name) => ByName.GetValueOrDefault(name);
}
