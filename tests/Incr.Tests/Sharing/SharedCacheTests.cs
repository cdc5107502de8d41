namespace Incr.Tests;

/// <summary>What one checkout takes from another through a shared cache, and what it never does.</summary>
public sealed class SharedCacheTests
{
    private const string OneRule = "rules: {out: {deps: in, run: cat $@ $< in}}",
        Chain = "rules: {out: {deps: mid, run: cat $@ $< in}, mid: {deps: in, run: cat $@ $< $<}}";

    private readonly FakeServer server = new();

    [Fact]
    public void A_second_checkout_runs_nothing_and_then_needs_the_server_no_more()
    {
        var first = Checkout(Chain).Runs("mid out").Traffic;
        var project = Checkout(Chain);

        var second = project.Runs("").Traffic;

        Assert.Equal("ininin", project["out"]);
        Assert.Equal(new RemoteTraffic(Shared: 2, Downloaded: first.Uploaded), second);
        project.Clean();
        Assert.Equal(default, project.Runs("").Traffic);
        Assert.Equal(second, project.Care(cache => cache.Stats()).Counts.Traffic);
    }

    [Theory]
    [InlineData("/usr/include/system.h")]
    [InlineData("/bin/cc")]
    [InlineData("first/own.h")]
    public void Another_system_header_or_compiler_or_a_shadowing_header_is_a_miss_that_gets_its_own_result(string path)
    {
        Compiling(differs: false).Runs("out");
        var miss = Compiling(differs: true).Runs("out").Events.OfType<CommandStarted>().Single();
        Assert.Equal(
            path != "/bin/cc",
            miss.Reasons[^1] is Cause why
                && why.Is(Cause.SharedCacheMiss)
                && why.Detail.Contains("result rests on another")
        );

        Compiling(differs: false).Runs("");
        Compiling(differs: true).Runs("");

        FakeProject Compiling(bool differs)
        {
            var project = Checkout("rules: {out: {deps: in, run: cc $@ $<}}");
            project["in"] = "include own.h\ninclude ../usr/include/system.h";
            (project["own.h"], project["/usr/include/system.h"]) = ("own", "system");
            if (differs)
                project.Disk.Write(path, "other", isExecutable: true);
            return project;
        }
    }

    [Fact]
    public void A_local_rule_or_a_build_that_only_reads_gives_nothing()
    {
        var reader = Checkout(OneRule);
        reader.Options = reader.Options with { IsSharedCacheReadOnly = true };

        reader.Runs("out");
        Checkout($"settings: {{shared-cache-read-only: true}}\n{OneRule}").Runs("out");
        Checkout(OneRule.Replace("deps:", "cache: local, deps:")).Runs("out");

        Assert.Empty(server.Blobs);
    }

    [Fact]
    public void A_local_rule_takes_nothing_but_is_restored_here()
    {
        Checkout(OneRule).Runs("out");
        var project = Checkout(OneRule.Replace("deps:", "cache: local, deps:"));

        project.Runs("out");
        project.Clean();
        project.Runs("");
    }

    [Theory]
    [InlineData("key", "key", Modes.Private)]
    [InlineData("key", "key", Modes.OwnerMayAll)]
    [InlineData("key/id", "key/id", Modes.Private)]
    [InlineData("key/id", "key", Modes.OwnerMayAll)]
    public void What_is_for_its_owner_alone_stays_here(string file, string closed, int mode)
    {
        var project = Checkout($"rules: {{key: {{run: write {file} secret; hook}}}}");
        project.Runner.Hook = _ => project.Disk.SetMode(closed, mode);

        project.Runs("key");

        Assert.Empty(server.Blobs);
    }

    [Theory]
    [InlineData("GITHUB_TOKEN", "s3cret-value", "write $@ $(env GITHUB_TOKEN)")]
    [InlineData("https_proxy", "http://me:s3cret@proxy", "write $@ $(env https_proxy)")]
    [InlineData("ANY", "s3cret-value", "write $@ $$ANY s3cret-value")]
    [InlineData("ANY", "", "write $@ -march=native")]
    public void What_holds_a_secret_or_suits_only_this_machine_stays_here(string name, string value, string script)
    {
        var project = Checkout($"rules: {{out: {{run: {script}}}}}");
        project.Environment[name] = value;

        project.Runs("out");

        Assert.Empty(server.Blobs);
    }

    [Fact]
    public void A_side_file_is_not_put_through_a_link()
    {
        const string Rules = "rules: {out: {run: write $@ x; write logs/note y}}";
        Checkout(Rules).Runs("out");
        var project = Checkout(Rules);
        project["/elsewhere/other"] = "";
        project.Disk.CreateLink("logs", "/elsewhere");

        Assert.Contains("reaches outside its outputs", project.Runs("out").Warnings);
    }

    [Fact]
    public void A_variable_has_to_match_but_its_value_is_never_sent()
    {
        With("s3cret-value").Runs("out");

        With("s3cret-value").Runs("");
        With("another").Runs("out");
        Assert.DoesNotContain(server.Blobs.Values, blob => ByteText.Decode(blob).Contains("s3cret"));

        FakeProject With(string value)
        {
            var project = Checkout("rules: {out: {run: run /bin/tool; write $@ x}}");
            project.Disk.Write("/bin/tool", "", isExecutable: true);
            project.Environment["TOKEN"] = value;
            return project;
        }
    }

    [Fact]
    public void Intermediates_beneath_a_shallow_check_are_not_fetched()
    {
        var rules = Chain.Replace("deps: mid", "check: shallow, deps: mid");
        Checkout(rules).Runs("mid out");
        var project = Checkout(rules);

        project.Runs("");

        Assert.Equal(("ininin", null), (project["out"], project["mid"]));
        Assert.DoesNotContain(FakeServer.HashOf("inin"), server.Reads);
        project.Runs("");
        project["in"] = "new";
        project.Runs("mid out");
    }

    [Fact]
    public void An_intermediate_is_fetched_after_all_if_a_command_has_to_read_it()
    {
        var rules = Chain.Replace("deps: mid", "check: shallow, deps: mid");
        Checkout(rules).Runs("mid out");
        var project = Checkout(rules.Replace("$< in}", "$< in in}"));

        Assert.Equal(["mid"], project.Runs("out").Restored);
        Assert.Equal("inininin", project["out"]);
    }

    [Fact]
    public void Any_blob_cut_or_changed_at_any_byte_is_a_miss_with_one_warning_and_is_then_mended()
    {
        Checkout(OneRule).Runs("out");
        var (blobs, keys) = (server.Blobs.ToArray(), server.Keys.ToArray());
        foreach (var (hash, whole) in blobs)
        {
            for (var at = 0; at < 2 * whole.Length; at++)
            {
                byte[] bytes = [.. whole];
                bytes[at / 2] ^= 0x10;
                server.Blobs[hash] = at % 2 == 0 ? bytes : bytes[..(at / 2)];
                Array.ForEach(keys, key => server.Keys[key.Key] = key.Value);
                var project = Checkout(OneRule);

                Assert.Matches(@"^[^\n]*does not match its SHA-256[^\n]*$", project.Runs("out").Warnings);
                Assert.Equal("inin", project["out"]);
            }

            Checkout(OneRule).Runs("");
            server.Blobs[hash] = whole;
        }
    }

    [Fact]
    public void A_blob_that_the_server_has_evicted_is_a_silent_miss()
    {
        Checkout(OneRule).Runs("out");
        server.Blobs.TryRemove(FakeServer.HashOf("inin"), out _);

        Assert.Equal("", Checkout(OneRule).Runs("out").Warnings);
        Checkout(OneRule).Runs("");
    }

    /// <summary>Each replacement is as long as what it replaces, and the checksums are made to fit.</summary>
    [Theory]
    [InlineData("tree/file", "../escape")]
    [InlineData("tree/file", ".incr/xyz")]
    [InlineData("tree/file", "elsewhere")]
    [InlineData("../a/b/c", "/etc/abc")]
    [InlineData("tree.side", "Makefile2")]
    [InlineData("tree.side", ".git/tree")]
    [InlineData("tree.side", "in/tree.h")]
    public void A_result_that_reaches_outside_the_outputs_is_refused(string honest, string forged)
    {
        const string Rules = "rules: {tree: {run: write tree/file; ln tree/link ../a/b/c; write tree.side}}";
        var first = Checkout(Rules);
        first.Runs("tree");
        var key = Digest.Parse(first.Disk.List(".incr/cache/runs").Single().Name)!.Value;
        Forge(key, honest, honest);
        Checkout(Rules).Runs("");

        Forge(key, honest, forged);
        var project = Checkout(Rules);

        Assert.Contains("reaches outside its outputs", project.Runs("tree").Warnings);
        Assert.Null(project[forged]);
    }

    [Fact]
    public void A_server_that_is_down_costs_one_warning_and_one_request()
    {
        var requests = 0;
        server.BeforeRequest = _ => throw new IOException($"failure {++requests}");

        Assert.Equal(
            "cannot use the shared cache at server: failure 1; building without it",
            Checkout(Chain).Runs("mid out").Warnings
        );
        Assert.Equal(1, requests);
    }

    [Fact]
    public void A_server_that_is_full_still_gives_what_it_has()
    {
        const string Rules = "rules: {all: {deps: [a, b, c]}, '%': {deps: ['%.in'], run: cat $@ $<}}";
        With("a.in").Runs("a b c");
        server.BeforeRequest = writes => _ = writes ? throw new IOException("it is full") : 0;

        var outcome = With("other").Runs("a");

        Assert.Equal("cannot write to the shared cache at server: it is full", outcome.Warnings);
        Assert.Equal(["b", "c"], outcome.Restored);

        FakeProject With(string first)
        {
            var project = Checkout(Rules);
            (project["a.in"], project["b.in"], project["c.in"]) = (first, "b", "c");
            return project;
        }
    }

    [Fact]
    public void A_result_that_is_quicker_to_make_than_to_fetch_is_made()
    {
        // Six MiB take 60 ms at the speed that a server is first taken to have.
        var (large, first, second) = (new string('x', 3 << 20), Checkout(OneRule), Checkout(OneRule));
        first["in"] = new string('y', 8 << 20);
        first.Runs("out");
        (first["in"], second["in"], first.Runner.Ticks) = (large, large, 5);
        first.Runs("out");
        Assert.Contains(FakeServer.HashOf(large + large), server.Blobs.Keys);

        second.Runs("out");

        Assert.DoesNotContain(FakeServer.HashOf(large + large), server.Reads);
    }

    private FakeProject Checkout(string buildfile)
    {
        var project = RestoreTests.Caching(buildfile);
        (project.Network, project.Options) = (server, project.Options with { SharedCache = "/shared" });
        return project;
    }

    private void Forge(Digest key, string from, string to)
    {
        var (name, manifest) = server.Keys.Single();
        var reader = new ByteReader(server.Blobs[manifest.Hash]);
        var runs = reader.ReadBlock().ToArray();
        var (body, forged) = (new ByteWriter(), new ByteWriter());
        body.WriteRaw(ByteText.Encode(ByteText.Decode(runs.AsSpan(..^Digest.Size)).Replace(from, to)));
        body.WriteDigest(body.ToDigest().With(key));
        forged.WriteBlock(body.Written);
        forged.WriteRaw(server.Blobs[manifest.Hash].AsSpan(forged.Written.Length));
        server.Keys[name] = server.Put(ByteText.Decode(forged.Written));
    }
}
