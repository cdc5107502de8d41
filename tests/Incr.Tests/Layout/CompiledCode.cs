using Mono.Cecil;

namespace Incr.Tests;

/// <summary>A type of incr's own that is not nested in another.</summary>
internal sealed record OwnType(string Namespace, string Name, string Project)
{
    public override string ToString() => $"{Namespace}.{Name}";
}

internal sealed record TypeUse(OwnType From, OwnType To)
{
    public override string ToString() => $"{From} -> {To}";
}

/// <summary>
/// Which of incr's types uses which, read from the assemblies. The sources cannot tell, since their imports are global.
/// </summary>
internal static class CompiledCode
{
    private static readonly (string Project, ModuleDefinition Module)[] Modules =
    [
        .. Directory
            .EnumerateDirectories(Path.Combine(Scratch.Repository, "src"), "Incr.*")
            .Select(folder => Path.GetFileName(folder))
            .Select(name => (name["Incr.".Length..], ModuleDefinition.ReadModule(AssemblyOf(name)))),
    ];

    private static readonly Dictionary<string, (OwnType Own, TypeDefinition Definition)> ByFullName = (
        from each in Modules
        from type in each.Module.Types
        where type.Namespace.Split('.')[0] == "Incr"
        select (new OwnType(type.Namespace, type.Name, each.Project), type)
    ).ToDictionary(pair => pair.type.FullName);

    public static IEnumerable<OwnType> Types => ByFullName.Values.Select(each => each.Own);

    public static List<TypeUse> Uses { get; } =
        [
            .. from user in ByFullName.Values
            from name in MentionedBy(user.Definition).SelectMany(OutermostIn).Distinct()
            where ByFullName.ContainsKey(name)
            select new TypeUse(user.Own, ByFullName[name].Own),
        ];

    public static IEnumerable<string> ProjectsUsing(string assembly) =>
        from each in Modules
        where each.Module.AssemblyReferences.Any(reference => reference.Name == assembly)
        select each.Project;

    /// <summary>A project's assembly, built in the same configuration as the tests.</summary>
    private static string AssemblyOf(string project)
    {
        var tests = new DirectoryInfo(AppContext.BaseDirectory);
        var file = project == "Incr.Cli" ? "incr.dll" : $"{project}.dll";
        return Path.Combine(tests.Parent!.Parent!.FullName, project, tests.Name, file);
    }

    private static IEnumerable<TypeReference?> MentionedBy(TypeDefinition type) =>
        [
            type.BaseType,
            .. type.Interfaces.Select(each => each.InterfaceType),
            .. type.Fields.Select(field => field.FieldType),
            .. type.Methods.SelectMany(MentionedBy),
            .. type.Methods.Where(method => method.HasBody)
                .SelectMany(method => method.Body.Instructions)
                .SelectMany(instruction => MentionedBy(instruction.Operand)),
            .. type.NestedTypes.SelectMany(MentionedBy),
        ];

    private static IEnumerable<TypeReference?> MentionedBy(object? member) =>
        member switch
        {
            TypeReference type => [type],
            FieldReference field => [field.DeclaringType],
            MethodReference method =>
            [
                method.DeclaringType,
                method.ReturnType,
                .. method.Parameters.Select(parameter => parameter.ParameterType),
                .. (method as GenericInstanceMethod)?.GenericArguments ?? [],
            ],
            _ => [],
        };

    /// <summary>For <c>List&lt;A.B[]&gt;</c>, the full names of <c>List</c> and <c>A</c>.</summary>
    private static IEnumerable<string> OutermostIn(TypeReference? type) =>
        type switch
        {
            null or GenericParameter => [],
            GenericInstanceType generic => generic.GenericArguments.Append(generic.ElementType).SelectMany(OutermostIn),
            TypeSpecification built => OutermostIn(built.ElementType),
            { DeclaringType: { } outer } => OutermostIn(outer),
            _ => [type.FullName],
        };
}
