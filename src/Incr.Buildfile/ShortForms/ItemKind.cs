using System.Text.RegularExpressions;

namespace Incr.Buildfile.ShortForms;

/// <summary>What an item in a short form's list is, to go by its name.</summary>
internal enum ItemKind
{
    Other,
    C,
    Cxx,
    Assembly,
    PlainAssembly,
    Header,
    Object,
    StaticLibrary,
    SharedLibrary,
}

internal static partial class ItemKinds
{
    public static ItemKind Of(string name) =>
        Path.GetExtension(name) switch
        {
            ".c" => ItemKind.C,
            ".cc" or ".cpp" or ".cxx" or ".c++" or ".cp" or ".C" or ".CPP" => ItemKind.Cxx,
            ".S" or ".sx" => ItemKind.Assembly,
            ".s" => ItemKind.PlainAssembly,
            ".h" or ".hh" or ".hpp" or ".hxx" or ".h++" or ".H" or ".inc" or ".inl" or ".ipp" or ".tcc" =>
                ItemKind.Header,
            ".o" => ItemKind.Object,
            ".a" => ItemKind.StaticLibrary,
            _ => SharedName.IsMatch(name) ? ItemKind.SharedLibrary : ItemKind.Other,
        };

    public static bool IsSource(this ItemKind kind) => kind is >= ItemKind.C and <= ItemKind.PlainAssembly;

    [GeneratedRegex(@"^(?<bare>.*\.so)(?:(?<major>\.[^./]+)[^/]*)?$", RegexOptions.Singleline)]
    public static partial Regex SharedName { get; }
}
