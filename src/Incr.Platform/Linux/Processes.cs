using System.Globalization;

namespace Incr.Platform;

/// <summary>Finds processes through <c>/proc</c>. Any may end while it is being looked at.</summary>
internal static class Processes
{
    /// <summary>A process and its descendants.</summary>
    public static List<int> Family(int process)
    {
        List<int> family = [process];
        for (var i = 0; i < family.Count; i++)
            family.AddRange(Read($"/proc/{family[i]}/task/{family[i]}/children").Split(' ').SelectMany(AsNumber));
        return family;
    }

    /// <summary>Those, other than this one, that were started with a word among a variable's.</summary>
    public static IEnumerable<int> Marked(string variable, string word) =>
        Directory
            .EnumerateDirectories("/proc")
            .SelectMany(folder => AsNumber(Path.GetFileName(folder)))
            .Where(process =>
                process != Environment.ProcessId
                && Read($"/proc/{process}/environ")
                    .Split('\0')
                    .Any(entry =>
                        entry.Split('=', 2) is [var name, var value]
                        && name == variable
                        && value.Split(' ').Contains(word)
                    )
            );

    private static int[] AsNumber(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out var number) ? [number] : [];

    /// <returns>Empty if it cannot be read.</returns>
    public static string Read(string path)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }
}
