namespace Incr.Tests.EndToEnd;

/// <summary>A test that needs other programs, and is skipped where one is not installed.</summary>
internal sealed class FactWithAttribute : FactAttribute
{
    public FactWithAttribute(params string[] programs) =>
        Skip = Array.Find(Programs = programs, each => Find(each) is null) is { } lacking
            ? $"{lacking} is not on PATH"
            : null;

    public string[] Programs { get; }

    public static string? Find(string program) =>
        Environment
            .GetEnvironmentVariable("PATH")!
            .Split(':')
            .Append("/usr/sbin")
            .Select(folder => Path.Join(folder, program))
            .FirstOrDefault(File.Exists);
}
