namespace Incr.Tools.Programs;

/// <summary>What a file is to the toolchain, going by its name.</summary>
public enum FileType
{
    Other,
    C,
    Cxx,
    ObjectiveC,
    Cuda,
    CxxModule,

    /// <summary>Assembly that goes through the C preprocessor first.</summary>
    Assembly,
    PlainAssembly,
    Header,
    ObjectFile,
    StaticLibrary,
    SharedLibrary,

    /// <summary>A text file in which libtool names the real objects of a source.</summary>
    LibtoolObject,
    LibtoolLibrary,
    Depfile,
}

/// <summary>
/// The one table of suffixes. A suffix only ever gives a hint: whether a file may be removed or restored follows from
/// how it was made.
/// </summary>
public static class FileTypes
{
    public static FileType Of(string path) =>
        Path.GetExtension(path.AsSpan()) switch
        {
            ".c" => FileType.C,
            ".cc" or ".cpp" or ".cxx" or ".c++" or ".cp" or ".C" or ".CPP" => FileType.Cxx,
            ".m" or ".mm" => FileType.ObjectiveC,
            ".cu" => FileType.Cuda,
            ".cppm" or ".ixx" or ".mpp" or ".ccm" or ".cxxm" or ".c++m" => FileType.CxxModule,
            ".S" or ".sx" => FileType.Assembly,
            ".s" => FileType.PlainAssembly,
            ".h" or ".hh" or ".hpp" or ".hxx" or ".h++" or ".H" => FileType.Header,
            ".def" or ".inc" or ".inl" or ".ipp" or ".tcc" => FileType.Header,
            ".o" or ".obj" => FileType.ObjectFile,
            ".a" => FileType.StaticLibrary,
            ".lo" => FileType.LibtoolObject,
            ".la" => FileType.LibtoolLibrary,
            ".d" or ".P" or ".Po" or ".Plo" => FileType.Depfile,
            ".so" => FileType.SharedLibrary,
            _ => Path.GetFileName(path.AsSpan()).IndexOf(".so.") >= 0 ? FileType.SharedLibrary : FileType.Other,
        };

    /// <summary>Whether it is a source in C or in a language built on C.</summary>
    public static bool IsCSource(string path) => Of(path) is >= FileType.C and <= FileType.CxxModule;

    public static bool IsPreprocessed(string path) =>
        Of(path) is (>= FileType.C and <= FileType.Assembly) or FileType.Header;

    public static bool IsHeader(string path) => Of(path) == FileType.Header;

    public static bool IsObject(string path) => Of(path) is FileType.ObjectFile or FileType.LibtoolObject;

    public static bool IsObjectOrArchive(string path) =>
        IsObject(path) || Of(path) is FileType.StaticLibrary or FileType.LibtoolLibrary;

    public static bool IsSharedLibrary(string path) => Of(path) == FileType.SharedLibrary;

    public static bool IsDepfile(string path) => Of(path) == FileType.Depfile;
}
