namespace Incr.Tests;

public sealed class ExportTests
{
    private const string Rules = "rules: {out: {deps: in, observe: false, run: cat $@ $< undeclared}}";

    private readonly FakeProject fresh = RestoreTests.Caching(Rules);

    [Theory]
    [InlineData("old new")]
    [InlineData("new old")]
    public void Exports_are_imported_together_and_the_newest_result_for_a_key_wins(string files)
    {
        (fresh["old"], fresh["new"]) = (Export(Rules, "-old"), Export(Rules, "-new", later: 1000));

        fresh.Care(cache => cache.Import(files.Split(' ')));

        fresh.Runs("");
        Assert.Equal("in-new", fresh["out"]);
    }

    [Fact]
    public void An_export_cut_or_changed_at_any_byte_is_refused_and_nothing_is_imported()
    {
        var whole = ByteText.Encode(fresh["good"] = Export(Rules));
        for (var at = 0; at < 2 * whole.Length; at++)
        {
            byte[] bytes = [.. whole];
            bytes[at / 2] ^= 0x10;
            fresh["bad"] = ByteText.Decode(at % 2 == 0 ? bytes : bytes[..(at / 2)]);

            Assert.StartsWith(
                "cannot import 'bad': ",
                Assert.Throws<BuildException>(() => fresh.Care(cache => cache.Import(["good", "bad"]))).Message
            );
        }

        Assert.Equal(("", FileKind.Absent), (fresh.Store.Content, fresh.Disk.Stat(".incr", followLink: false).Kind));
    }

    /// <summary>Each replacement is as long as what it replaces, and the checksums are made to fit.</summary>
    [Theory]
    [InlineData("tree/file", "../escape")]
    [InlineData("tree/file", "/tmp/file")]
    [InlineData("tree/file", "tree/../f")]
    [InlineData("tree/file", ".incr/xyz")]
    [InlineData("tree/file", "elsewhere")]
    [InlineData("tree/z/aaaa", "tree/link/x")]
    [InlineData("../a/b/c", "../../up")]
    [InlineData("../a/b/c", "/etc/abc")]
    [InlineData("../a/b/c", "me/../..")]
    public void A_path_or_link_that_leads_out_is_refused(string honest, string forged)
    {
        var export = ByteText.Encode(
            Export("rules: {tree: {run: write tree/file; write tree/z/aaaa; ln tree/link ../a/b/c}}")
        );
        fresh["same"] = Forge(export, honest, honest);
        fresh["forged"] = Forge(export, honest, forged);

        Assert.Contains(
            "leads out of the project",
            Assert.Throws<BuildException>(() => fresh.Care(cache => cache.Import(["forged"]))).Message
        );
        Assert.Equal((1, 0), fresh.Care(cache => cache.Import(["same"])));
    }

    [Fact]
    public void A_result_with_a_link_that_leads_out_stays_at_home()
    {
        fresh.Buildfile = "rules: {out: {run: ln $@ /usr/lib}}";
        fresh.Runs("out");
        Assert.Equal((0, 1), fresh.Care(cache => cache.Export("file")));
    }

    [Fact]
    public void An_export_replaces_an_earlier_one_and_nothing_else()
    {
        fresh["earlier"] = Export(Rules);

        Assert.Equal((0, 0), fresh.Care(cache => cache.Export("earlier")));
        Assert.Throws<BuildException>(() => fresh.Care(cache => cache.Export("in")));
        Assert.Equal("in", fresh["in"]);
    }

    private static string Export(string buildfile, string undeclared = "", int later = 0)
    {
        var project = RestoreTests.Caching(buildfile);
        project["undeclared"] = undeclared;
        project.Disk.Time.Tick(later);
        Assert.True(project.Build().Succeeded);
        project.Care(cache => cache.Export("file"));
        return project["file"]!;
    }

    private static string Forge(byte[] export, string from, string to)
    {
        const int HeadSize = 25,
            RunsPart = 2;

        byte[] bytes = [.. export];
        for (var at = bytes.IndexOf((byte)'\n') + 1; at < bytes.Length;)
        {
            var head = new ByteReader(bytes.AsMemory(at, HeadSize));
            var (part, key, size) = (head.ReadByte(), head.ReadDigest(), (int)head.ReadFixed());
            if (part == RunsPart)
            {
                var body = new ByteWriter();
                body.WriteRaw(
                    ByteText.Encode(ByteText.Decode(bytes.AsSpan(at + HeadSize, size - Digest.Size)).Replace(from, to))
                );
                body.WriteDigest(body.ToDigest().With(key));
                body.Written.CopyTo(bytes.AsSpan(at + HeadSize));
            }

            at += HeadSize + size;
        }

        return ByteText.Decode(bytes);
    }
}
