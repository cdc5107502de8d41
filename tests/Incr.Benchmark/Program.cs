using System.CommandLine;
using System.ComponentModel;
using Incr.Benchmark;

var ninja = new Option<string>("--ninja") { Description = "The ninja to time", DefaultValueFactory = _ => "ninja" };
var sources = new Option<int>("--sources")
{
    Description = "How many files to compile",
    DefaultValueFactory = _ => 10_000,
};
var jobs = new Option<int>("--jobs")
{
    Description = "Commands at once",
    DefaultValueFactory = _ => Environment.ProcessorCount,
};
var command = new RootCommand("Publishes incr and times it beside ninja, in alternating runs.")
{
    ninja,
    sources,
    jobs,
};
command.SetAction(parsed =>
{
    var scratch = Directory.CreateTempSubdirectory("incr-benchmark-");
    try
    {
        var peer = parsed.GetRequiredValue(ninja);
        new Race(
            peer.Contains('/') ? Path.GetFullPath(peer) : peer,
            parsed.GetValue(sources),
            parsed.GetValue(jobs),
            scratch.FullName
        ).Run();
        return 0;
    }
    catch (Exception error) when (error is InvalidOperationException or Win32Exception)
    {
        Console.Error.WriteLine(error.Message);
        return 2;
    }
    finally
    {
        scratch.Delete(recursive: true);
    }
});
return command.Parse(args).Invoke();
