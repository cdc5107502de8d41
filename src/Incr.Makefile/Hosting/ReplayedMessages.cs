namespace Incr.Makefile.Hosting;

/// <summary>
/// What a build with nothing to do says: the lines printed while reading, and one for each goal. It is the root's
/// value, so that a build which reads no Makefile can say it again.
/// </summary>
internal sealed class ReplayedMessages
{
    private const char OnOutput = '1',
        OnErrors = '2';

    private readonly List<string> lines = [];

    public bool HasWarned => lines.Exists(line => line[0] == OnErrors);

    public static void Repeat(Value stored, MakeConsole console)
    {
        if (stored is not ListValue { Items: [Text namesFolder, ListValue lines] })
            return;
        console.PrintsFolder = namesFolder.Content != "";
        foreach (var line in lines.Items.Select(line => $"{line}"))
            console.Write(isError: line[0] == OnErrors, line[1..]);
    }

    public void Add(bool isError, string line) => lines.Add((isError ? OnErrors : OnOutput) + line);

    public Value ToValue(bool namesFolder) => new ListValue(new Text(namesFolder ? "w" : ""), ListValue.Of(lines));
}
