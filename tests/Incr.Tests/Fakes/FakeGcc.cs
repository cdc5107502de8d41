namespace Incr.Tests;

/// <summary>
/// Stands in for the scripts with which short forms drive g++ and ar. An output is the text of all its inputs, so a
/// compile throws if an interface that it needs is not there yet.
/// </summary>
internal sealed class FakeGcc(FakeDisk disk)
{
    public bool Run(string script, CommandOutput output)
    {
        var words = script.Split(' ');
        if (words.Contains("-dM"))
            output.Append(isError: false, "#define __cpp_modules 201810L\n"u8);
        else if (script.Contains("-print-file-name="))
            output.Append(isError: false, ByteText.Encode($"/lib/list.json\n{disk.Read("/lib/list.json")}"));
        else if (words.Contains("-E"))
            Make(words[^1], After("-E"), ModuleLines.In(Read(After("-E")), After("-E")));
        else if (words.Contains("-c"))
            Compile();
        else if (words[0] == "printf")
            disk.Write(words[^1], script);
        else if (words[0] is "g++" or "ar")
            disk.Write(After(words[0] == "ar" ? "rcs" : "-o"), string.Concat(Linked().Select(Read)));
        else
            return false;
        return true;

        string After(string option) => words[Array.IndexOf(words, option) + 1];

        IEnumerable<string> Linked() =>
            words[3..].Where(word => word != After("-o") && FileTypes.IsObjectOrArchive(word));

        void Compile()
        {
            var (source, made) = (After("-c"), After("-o"));
            var interfaces = words.Where(word => Path.GetExtension(word) == ".gcm").ToList();
            var own = Path.ChangeExtension(made, ".gcm");
            var text = Read(source) + string.Concat(interfaces.Where(each => each != own).Select(Read));
            Make(made, source, text);
            if (interfaces.Contains(own))
                disk.Write(own, text);
            if (words[0] == "printf")
                disk.Write($"{made}.map", string.Join('\n', interfaces));
        }
    }

    private string Read(string path) =>
        disk.Read(path) ?? throw new InvalidOperationException($"'{path}' is not there");

    private void Make(string target, string source, string text)
    {
        disk.Write(target, text);
        disk.Write($"{target}.d", $"{target}: {source}\n");
    }
}
