namespace Incr.Tests.EndToEnd;

/// <summary>BuildBox's Remote Execution API service, whose worker is this machine.</summary>
internal sealed class Buildbox : Server
{
    public Buildbox()
    {
        Files["pid"] = "";
        var runner = FactWithAttribute.Find("buildbox-run-hosttools")!;
        Start("buildbox-casd", "--bind", $"127.0.0.1:{Port}", "--buildbox-run", runner, Files.PathOf("root"));
    }

    public string Url => $"grpc://127.0.0.1:{Port}";
}
