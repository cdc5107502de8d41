namespace Incr.Tests.EndToEnd;

/// <summary>A test that needs another program, and is skipped where that is not installed.</summary>
internal sealed class FactWithAttribute : FactAttribute
{
    public FactWithAttribute(string program) =>
        Skip = Find(Program = program) is null ? $"{program} is not on PATH" : null;

    public string Program { get; }

    public static string? Find(string program) =>
        Environment
            .GetEnvironmentVariable("PATH")!
            .Split(':')
            .Append("/usr/sbin")
            .Select(folder => Path.Join(folder, program))
            .FirstOrDefault(File.Exists);
}
