namespace Incr.Tests.EndToEnd;

/// <summary>Checkouts named <c>a</c>, <c>b</c> and <c>c</c>, which share a cache.</summary>
public sealed class SharingTests : IDisposable
{
    private const string All = "lib.o prog1 prog1.o prog2 prog2.o";

    /// <summary>Its output is more than the sockets on its way can hold.</summary>
    private const string Large = "rules: {big: {run: sleep 1; seq 4000000 > $@}}";

    private readonly RealProject project = new();

    public SharingTests()
    {
        static bool IsSource(string file) => Path.GetExtension(file) is ".c" or ".h" or ".yaml";
        foreach (var checkout in (string[])["a", "b", "c"])
            project.CopyFrom("examples/two-programs", checkout, IsSource);
    }

    public void Dispose() => project.Dispose();

    [FactWith("nginx")]
    public async Task A_second_checkout_builds_from_the_server_and_says_so()
    {
        using var server = new Nginx();
        await project.RunsAsync(All, $"cd a; incr --shared-cache {server.Url}/team");

        var ended = await project.ExpectAsync($"cd b; incr --shared-cache {server.Url}/team --events ../e.json");

        Assert.Matches(@"\n5 restored \(5 shared\) in \S+ s; \S+ KiB downloaded, 0 B uploaded\n$", ended.Output);
        Assert.Contains("\"source\":\"shared\"", project["e.json"]);
        Assert.Contains(
            "shared hits 5\n",
            (await project.ExpectAsync("cmp [ab]/prog1; incr -C b --cache stats")).Output
        );
    }

    [FactWith("nginx")]
    public async Task The_inner_builds_of_a_Makefile_share_too_and_warn_once_between_them()
    {
        using var server = new Nginx();
        await project.ExpectAsync(
            """
            for d in a b c; do
              rm $d/*.yaml; mkdir $d/sub; cp $d/*.[ch] $d/sub
              printf 'all: lib.o\n\t$(MAKE) -C sub\n' > $d/Makefile; echo 'prog1: prog1.o lib.o' > $d/sub/Makefile
            done
            """
        );
        await project.ExpectAsync($"incr -C a --shared-cache {server.Url}");

        var ended = await project.ExpectAsync($"incr -C b --shared-cache {server.Url} && cmp [ab]/sub/prog1");
        Assert.Contains("4 restored (4 shared)", ended.Output + ended.Errors);

        server.Kill();
        Assert.Contains("refused", WarningOf(await project.ExpectAsync($"incr -C c --shared-cache {server.Url}")));
    }

    [Fact]
    public async Task An_output_that_holds_its_path_is_not_taken_by_another_checkout()
    {
        await project.RunsAsync(All, "cd a; incr --shared-cache ../shared CFLAGS=-g");
        await project.RunsAsync(All, "cd b; incr --shared-cache ../shared CFLAGS=-g");
        await project.RunsAsync("", "cd a; rm -r .incr *.o prog?; incr --shared-cache ../shared CFLAGS=-g");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_flag_that_maps_the_path_away_lets_debug_builds_be_shared(bool hasMakefile)
    {
        if (hasMakefile)
            await project.ExpectAsync("for d in a b; do rm $d/*.yaml; echo 'prog1: prog1.o lib.o' > $d/Makefile; done");
        const string Incr =
            "incr prog1 --shared-cache ../shared CFLAGS=\"-g -ffile-prefix-map=$PWD=. -fmacro-prefix-map=$PWD/sub=\"";
        await project.ExpectAsync($"cd a; {Incr}");

        var ended = await project.ExpectAsync($"cd b; {Incr}");

        Assert.Contains("3 restored (3 shared)", ended.Output + ended.Errors);
    }

    [Fact]
    public async Task A_secret_is_in_no_record_and_what_holds_one_is_not_uploaded()
    {
        project["Makefile"] = "out: ; @sleep 0.1; env | tee $@; : $(MY_TOKEN)\n";
        const string Incr = "MY_TOKEN=s3cret-one incr --shared-cache shared --remote grpc://me:s3cret-two@127.0.0.1:1";

        await project.ExpectAsync($"{Incr} --report r.html --events e.json; {Incr} -pq > p; {Incr} --log out > log");

        Assert.Contains("[MY_TOKEN]", project["log"]);
        await project.ExpectAsync("! grep -r s3cret r.html e.json p log .incr/history && test ! -e shared/cas");
    }

    [Theory]
    [InlineData("ci:s3cret@cache.example.org")]
    [InlineData("127.0.0.1:9")]
    [InlineData("http:/127.0.0.1")]
    public async Task A_server_without_its_scheme_is_no_folder(string address) =>
        Assert.Equal(
            "incr: error: the shared cache must be a folder, or a URL such as https://host/path\n",
            (await project.ExpectAsync($"incr -C a --shared-cache {address}", code: 2)).Errors
        );

    [FactWith("nginx")]
    public async Task A_redirect_to_no_URL_costs_one_warning()
    {
        using var server = new Nginx("absolute_redirect off; return 307 //127.0.0.1:99999/x;");

        var ended = await project.ExpectAsync($"incr -C a --shared-cache {server.Url}");

        Assert.Contains("it redirects to no URL", WarningOf(ended));
    }

    [FactWith("nginx")]
    public async Task A_server_that_stops_taking_a_large_upload_is_given_up()
    {
        using var server = new Nginx();
        using var released = new ManualResetEventSlim();
        using var wire = new Wire(server) { After = (1 << 20, released.Wait) };
        project["Buildfile.yaml"] = Large;

        var ended = await project.ExpectAsync($"incr --shared-cache http://{wire.Address}");

        released.Set();
        Assert.Contains("too slow to take this build's results", WarningOf(ended));
    }

    [FactWith("nginx")]
    public async Task Two_clients_at_once_leave_a_cache_that_serves_a_third()
    {
        using var server = new Nginx();
        foreach (var cache in (string[])[server.Url, Directory.CreateDirectory(project.PathOf("folder")).FullName])
        {
            var incr = $"incr --shared-cache {cache}";
            var both = await project.ExpectAsync($"rm -rf ?/.incr ?/*.o ?/prog?; {incr} -C a & {incr} -C b && wait $!");

            Assert.Equal("", both.Errors);
            await project.RunsAsync("", $"{incr} -C c && cmp [ac]/prog2");
        }
    }

    [FactWith("nginx")]
    public async Task Credentials_come_from_netrc_or_the_address_and_are_written_nowhere()
    {
        using var server = new Nginx(Nginx.AsksForLogin);
        project[".netrc"] =
            "\ufeffmachine other login x password y\r\n\r\nmachine 127.0.0.1\r\n  login team password \"s3cret\"\r\n";
        var withLogin = server.Url.Replace("//", "//team:s3cret@");

        await project.RunsAsync(All, $"HOME=$PWD incr -C a --shared-cache {server.Url}");
        await project.RunsAsync("", $"incr -C b --shared-cache {withLogin} --report r.html --events e.json");

        await project.ExpectAsync($"incr -C b --log > log; ! grep -rl s3cret a b log {server.Data}");
    }

    [FactWith("nginx")]
    public async Task Wrong_credentials_cost_one_warning_that_does_not_repeat_them()
    {
        using var server = new Nginx(Nginx.AsksForLogin);

        var ended = await project.ExpectAsync($"incr -C a --shared-cache {server.Url.Replace("//", "//team:wr0ng@")}");

        Assert.Equal(All, ended.Ran);
        Assert.Contains($"{server.Url}: it answers 401 Unauthorized to these credentials", WarningOf(ended));
        Assert.DoesNotContain("wr0ng", ended.Output + ended.Errors);
    }

    [FactWith("nginx")]
    public async Task A_redirect_is_followed_without_the_credentials()
    {
        using var target = new Nginx();
        using var front = new Nginx($"return 307 {target.Url}$uri;");
        var incr = $"INCR_SHARED_CACHE_TOKEN=t0ken incr --shared-cache {front.Url}";

        await project.RunsAsync(All, $"{incr} -C a");
        await project.RunsAsync("", $"{incr} -C b");

        Assert.All(front.Requests, request => Assert.EndsWith(" Bearer t0ken", request));
        Assert.All(target.Requests, request => Assert.EndsWith(" -", request));
    }

    [FactWith("nginx")]
    public async Task With_TLS_the_certificate_has_to_be_trusted()
    {
        using var server = new Nginx(hasTls: true);
        var (trust, incr) = (
            $"SSL_CERT_FILE={server.Files.PathOf("certificate")}",
            $"incr --shared-cache {server.Url}"
        );

        await project.RunsAsync(All, $"{trust} {incr} -C a");
        await project.RunsAsync("", $"{trust} {incr} -C b");
        Assert.Contains("TLS failed", WarningOf(await project.ExpectAsync($"{incr} -C c")));
    }

    [FactWith("nginx")]
    public async Task Damaged_blobs_cost_one_warning_and_are_mended()
    {
        using var server = new Nginx();
        var incr = $"incr --shared-cache {server.Url}";
        await project.ExpectAsync(
            $"{incr} -C a; for f in $(grep -l ELF {server.Data}/cas/*); do sed -i s/ELF/ORC/ $f; done"
        );

        var ended = await project.ExpectAsync($"{incr} -C b && cmp [ab]/prog1");

        Assert.Equal(All, ended.Ran);
        Assert.Contains("does not match its SHA-256", WarningOf(ended));
        await project.RunsAsync("", $"{incr} -C c");
    }

    [FactWith("nginx")]
    public async Task A_full_server_costs_one_warning()
    {
        using var server = new Nginx("if ($request_method = PUT) { return 507; }");

        Assert.Contains("507", WarningOf(await project.ExpectAsync($"incr -C a --shared-cache {server.Url}")));
    }

    [FactWith("nginx")]
    public async Task A_server_that_hardly_answers_is_given_up()
    {
        using var server = new Nginx("limit_rate 1; sendfile off; postpone_output 0; output_buffers 1 1;");

        var ended = await project.ExpectAsync($"incr -C a --shared-cache {server.Url}");

        Assert.Equal(All, ended.Ran);
        Assert.Contains("no answer in 5 s", WarningOf(ended));
    }

    [FactWith("nginx")]
    public async Task A_server_that_is_killed_during_a_download_leaves_no_part_of_a_file()
    {
        using var server = new Nginx();
        using var wire = new Wire(server) { After = (1 << 20, server.Kill) };
        project["a/Buildfile.yaml"] = project["b/Buildfile.yaml"] = Large;
        await project.RunsAsync("big", $"incr -C a --shared-cache {server.Url}");

        var ended = await project.ExpectAsync($"incr -C b --shared-cache http://{wire.Address} && cmp [ab]/big");

        Assert.Equal("big", ended.Ran);
        Assert.Contains("cannot use the shared cache", WarningOf(ended));
        Assert.Empty(Directory.GetFiles(project.PathOf("b/.incr/cache/incoming")));
    }

    [FactWith("nginx")]
    public async Task A_server_that_is_killed_during_an_upload_is_left_with_no_result()
    {
        using var server = new Nginx();
        using var wire = new Wire(server) { After = (1 << 20, server.Kill) };
        project["a/Buildfile.yaml"] = Large;

        var ended = await project.ExpectAsync($"incr -C a --shared-cache http://{wire.Address}");

        Assert.Contains("cannot write to the shared cache", WarningOf(ended));
        Assert.False(Directory.Exists($"{server.Data}/ac"));
    }

    [Theory]
    [InlineData("--shared-cache http://127.0.0.1:1/s3cret@127.0.0.1", "write / as %2F")]
    [InlineData("--shared-cache ftp://user:s3cret@127.0.0.1", "the shared cache must be a folder, or a URL")]
    [InlineData("--remote user:s3cret@127.0.0.1", "the remote service must be a URL")]
    [InlineData("--remote grpc://127.0.0.1 --remote-header s3cret", "must be written as NAME=VALUE")]
    [InlineData("--remote-platform OSFamily=linux", "give --remote too")]
    public async Task A_mistake_in_naming_a_server_is_an_error_that_repeats_no_secret(string flags, string error)
    {
        var ended = await project.ExpectAsync($"incr -C a {flags}", code: 2);

        Assert.Contains(error, ended.Errors);
        Assert.DoesNotContain("s3cret", ended.Errors);
    }

    /// <summary>Asserts that there is just one.</summary>
    internal static string WarningOf(Ended ended) =>
        Assert.Single(ended.Errors.Split('\n'), line => line.Contains("warning"));
}
