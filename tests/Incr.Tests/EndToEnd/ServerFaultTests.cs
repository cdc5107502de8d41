using Grpc.Core;
using Microsoft.AspNetCore.Http;

namespace Incr.Tests.EndToEnd;

/// <summary>Real servers behind a proxy that gives them the habits of others.</summary>
public sealed class ServerFaultTests : IDisposable
{
    private const string All = "lib.o prog1 prog1.o prog2 prog2.o";

    private static readonly Task<bool> PassOn = Task.FromResult(false), Answered = Task.FromResult(true);

    private readonly RealProject project = new();

    public ServerFaultTests()
    {
        static bool IsSource(string file) => Path.GetExtension(file) is ".c" or ".h" or ".yaml";
        foreach (var checkout in (string[])["a", "b", "c"])
            project.CopyFrom("examples/two-programs", checkout, IsSource);
    }

    public void Dispose() => project.Dispose();

    [FactWith("nginx")]
    public async Task A_busy_answer_to_each_kind_of_request_costs_nothing()
    {
        using var server = new Nginx();
        using var proxy = new FaultyProxy(server, (context, before) =>
            before < 2 ? Answer(context, before == 0 ? 429 : 503) : PassOn
        );

        Assert.Equal("", (await project.ExpectAsync($"incr -C a --shared-cache {proxy.Url}")).Errors);
        await project.RunsAsync("", $"incr -C b --shared-cache {server.Url}");
    }

    [FactWith("nginx")]
    public async Task More_look_ups_than_may_be_under_way_at_once_all_end()
    {
        using var server = new Nginx();
        using var proxy = new FaultyProxy(server, (_, _) => Task.Delay(100).ContinueWith(_ => false, TaskScheduler.Default));
        var names = string.Join(", ", Enumerable.Range(0, 40).Select(number => $"{number}.out"));
        project["Buildfile.yaml"] = $"{{default: [{names}], rules: {{'%.out': {{run: sleep 0.02; echo $@ > $@}}}}}}";

        Assert.Contains("40 run", (await project.ExpectAsync($"incr -j40 --shared-cache {proxy.Url}")).Output);
    }

    [FactWith("nginx", "justbuild")]
    public async Task A_proxy_is_used_for_HTTP_unless_no_proxy_says_otherwise_and_never_for_plain_gRPC()
    {
        using var server = new Nginx();
        using var farm = new Justbuild();
        using var proxy = new FaultyProxy(server, (_, _) => PassOn);

        // No proxy is asked for a loopback address, so a library makes every name lead there.
        project["names.c"] = """
            #include <dlfcn.h>
            typedef int Find(const char *, const char *, const void *, void *);
            int getaddrinfo(const char *name, const char *service, const void *hints, void *found) {
              return ((Find *)dlsym(RTLD_NEXT, "getaddrinfo"))("127.0.0.1", service, hints, found);
            }
            """;
        await project.ExpectAsync("cc -D_GNU_SOURCE -shared -fPIC names.c -o names.so");
        var proxied = $"LD_PRELOAD={project.PathOf("names.so")} http_proxy={proxy.Url} incr";
        var incr = $"{proxied} --shared-cache http://cache.team.invalid:{server.Port}";

        var direct = await project.ExpectAsync($"no_proxy=team.invalid {incr} -C a");
        var remote = await project.ExpectAsync($"{proxied} -C b --remote grpc://farm.team.invalid:{farm.Port}");
        Assert.Equal(("", "", 3, 0), (direct.Errors, remote.Errors, farm.Actions, proxy.Counts.Count));

        await project.RunsAsync("", $"{incr} -C c");
        Assert.NotEmpty(proxy.Counts);
    }

    [FactWith("justbuild")]
    public async Task Each_request_names_its_digest_function_since_a_server_may_have_another_default()
    {
        var fields = new Dictionary<string, int>
        {
            ["GetActionResult"] = 6,
            ["FindMissingBlobs"] = 3,
            ["BatchUpdateBlobs"] = 5,
            ["Execute"] = 9,
            ["BatchReadBlobs"] = 4,
        };
        using var farm = new Justbuild();
        using var proxy = new FaultyProxy(farm, async (context, _) =>
        {
            var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            context.Request.Body = new MemoryStream(body.ToArray());

            // It is the last field that incr sets in each of them, and 1 is SHA-256.
            var lacksIt = fields.TryGetValue(FaultyProxy.KindOf(context), out var field)
                && !body.ToArray().AsSpan().EndsWith<byte>([(byte)(field << 3), 1]);
            return lacksIt && await Answer(context, 400);
        });
        project["a/lib.c"] += $"/* {new string('x', 100_000)} */";

        Assert.Contains("(3 remote)", (await project.ExpectAsync($"incr -C a --remote {proxy.Url}")).Output);
        Assert.Superset(fields.Keys.ToHashSet(), proxy.Counts.Keys.ToHashSet());
    }

    [FactWith("nginx")]
    public async Task A_result_from_the_cache_takes_one_request_for_its_key_and_one_for_each_file()
    {
        using var server = new Nginx();
        using var proxy = new FaultyProxy(server, (_, _) => PassOn);
        await project.ExpectAsync($"incr -C a lib.o --shared-cache {server.Url}");

        await project.RunsAsync("", $"incr -C b lib.o --shared-cache {proxy.Url}");

        Assert.Equal((1, 2), (proxy.Counts["GET ac"], proxy.Counts["GET cas"]));
    }

    [FactWith("nginx")]
    public async Task One_request_that_hangs_among_others_that_are_answered_starts_no_outage()
    {
        using var server = new Nginx();
        using var proxy = new FaultyProxy(server, async (context, before) =>
        {
            if (before == 0 && FaultyProxy.KindOf(context) == "GET ac")
                await Task.Delay(Timeout.Infinite, context.RequestAborted);
            return false;
        });
        var names = string.Join(", ", Enumerable.Range(0, 30).Select(number => $"{number}.out"));
        project["Buildfile.yaml"] = $"{{default: [{names}], rules: {{'%.out': {{run: sleep 0.5; echo $@ > $@}}}}}}";

        var ended = await project.ExpectAsync($"incr -j2 --shared-cache {proxy.Url}");

        Assert.Contains("a command runs here without the shared cache", SharingTests.WarningOf(ended));
        Assert.Equal(30, proxy.Counts["PUT ac"]);
    }

    [FactWith("nginx")]
    public async Task A_server_that_asks_for_an_hour_gets_no_second_request()
    {
        using var server = new Nginx();
        using var proxy = new FaultyProxy(server, (context, _) =>
        {
            context.Response.Headers.RetryAfter = "3600";
            return Answer(context, 429);
        });

        var ended = await project.ExpectAsync($"incr -C a lib.o --shared-cache {proxy.Url}");

        Assert.Contains("429", SharingTests.WarningOf(ended));
        Assert.Equal(1, proxy.Counts.Values.Sum());
    }

    [FactWith("nginx")]
    public async Task A_server_that_has_recovered_is_used_again()
    {
        using var server = new Nginx();
        using var proxy = new FaultyProxy(server, (context, _) => project["up"] is null ? Answer(context, 503) : PassOn);
        project["Buildfile.yaml"] = """
            rules:
              late: {deps: wait, run: sleep 0.1; echo late > $@}
              wait: {run: touch up; sleep 9; echo > $@}
            """;

        var ended = await project.ExpectAsync($"incr late --shared-cache {proxy.Url}");

        Assert.Contains("until it is back", SharingTests.WarningOf(ended));
        await project.ExpectAsync($"grep -rqx late {server.Data}/cas");
    }

    [FactWith("nginx")]
    public async Task No_content_is_a_miss()
    {
        using var server = new Nginx("error_page 404 =204 /none; location = /none { return 204; }");

        Assert.Equal("", (await project.ExpectAsync($"incr -C a --shared-cache {server.Url}")).Errors);
        Assert.Contains(server.Requests, request => request.StartsWith("GET", StringComparison.Ordinal) && request.Contains(" 204 "));
    }

    [FactWith("nginx")]
    public async Task Two_builds_that_add_to_one_key_at_once_keep_both_results()
    {
        using var server = new Nginx();
        var bothHaveRead = new TaskCompletionSource();
        using var proxy = new FaultyProxy(server, async (context, before) =>
        {
            if (FaultyProxy.KindOf(context) != "PUT ac")
                return false;
            if (before == 1)
                bothHaveRead.SetResult();

            // The delay stands for a slow link, and gives the first write time to land.
            await bothHaveRead.Task;
            await Task.Delay(200 + (50 * before));
            return false;
        });
        project["b/lib.h"] += "\nextern int other;\n";

        var incr = $"incr lib.o --shared-cache {proxy.Url}";
        await project.ExpectAsync($"{incr} -C a & {incr} -C b && wait $!");

        incr = $"incr lib.o -C c --shared-cache {server.Url}";
        await project.RunsAsync("", $"{incr}; cp b/lib.h c; {incr}");
    }

    [Theory]
    [InlineData("", "there was no folder")]
    [InlineData("--shared-cache-read-only", "there is no such folder")]
    public async Task A_cache_folder_that_is_not_there_is_spoken_of(string flag, string warning) =>
        Assert.Contains(
            warning,
            SharingTests.WarningOf(await project.ExpectAsync($"incr -C a --shared-cache $PWD/typo {flag}"))
        );

    [FactWith("nginx")]
    public async Task A_netrc_may_have_comments_and_gives_the_password_for_the_user_in_the_address()
    {
        using var server = new Nginx(Nginx.AsksForLogin);
        project[".netrc"] = "machine 127.0.0.1 login other password #x\n"
            + "machine 127.0.0.1 login team password s3cret # old password was x\n";

        var ended = await project.ExpectAsync($"HOME=$PWD incr -C a --shared-cache {server.Url.Replace("//", "//team@")}");

        Assert.Equal((All, ""), (ended.Ran, ended.Errors));
    }

    [Theory]
    [InlineData("*", "http://cache.example.org", true)]
    [InlineData("other.org, Example.org", "http://cache.example.org:8080", true)]
    [InlineData(".example.org", "http://example.org", true)]
    [InlineData("example.org", "http://notexample.org", false)]
    [InlineData("192.0.2.0/24", "http://192.0.2.7", true)]
    [InlineData("2.7", "http://192.0.2.7", false)]
    [InlineData("", "http://localhost", true)]
    public void No_proxy_is_read_as_curl_reads_it(string list, string url, bool isCovered) =>
        Assert.Equal(
            isCovered,
            new Remote.Transport.NoProxyList(new Dictionary<string, string> { ["no_proxy"] = list }).Covers(new(url))
        );

    [FactWith("justbuild")]
    public async Task One_unavailable_for_each_kind_of_call_costs_nothing()
    {
        using var farm = new Justbuild();
        using var proxy = new FaultyProxy(farm, (context, before) =>
            before == 0 && FaultyProxy.KindOf(context) is "GetCapabilities" or "GetActionResult" or "BatchReadBlobs"
                ? Fail(context, StatusCode.Unavailable)
                : PassOn
        );

        var ended = await project.ExpectAsync($"incr -C a --remote {proxy.Url}");

        Assert.Equal("", ended.Errors);
        Assert.Contains("(3 remote)", ended.Output);
    }

    [FactWith("justbuild")]
    public async Task A_service_whose_RetryInfo_asks_for_minutes_gets_no_second_call()
    {
        using var farm = new Justbuild();
        using var proxy = new FaultyProxy(farm, (context, _) =>
        {
            // A Status with one detail, whose delay is 100 seconds.
            var type = "type.googleapis.com/google.rpc.RetryInfo"u8.ToArray();
            byte[] detail = [0x0a, (byte)type.Length, .. type, 0x12, 4, 0x0a, 2, 0x08, 100];
            context.Response.Headers["grpc-status-details-bin"] = System.Convert.ToBase64String(
                [0x1a, (byte)detail.Length, .. detail]
            );
            return Fail(context, StatusCode.ResourceExhausted);
        });

        var ended = await project.ExpectAsync($"incr -C a lib.o --remote {proxy.Url}");

        Assert.Contains("ResourceExhausted", SharingTests.WarningOf(ended));
        Assert.Equal(1, proxy.Counts.Values.Sum());
    }

    [FactWith("justbuild")]
    public async Task An_error_about_one_action_costs_that_action()
    {
        using var farm = new Justbuild();
        using var proxy = new FaultyProxy(farm, (context, before) =>
            before == 0 && FaultyProxy.KindOf(context) == "Execute" ? Fail(context, StatusCode.InvalidArgument) : PassOn
        );

        var ended = await project.ExpectAsync($"incr -C a -j1 --remote {proxy.Url}");

        Assert.Contains("InvalidArgument", SharingTests.WarningOf(ended));
        Assert.Contains("(2 remote)", ended.Output);
    }

    [FactWith("justbuild")]
    public async Task An_output_over_two_mebibytes_comes_through_a_server_that_limits_its_messages()
    {
        using var farm = new Justbuild();
        using var proxy = new FaultyProxy(farm, (_, _) => PassOn, largestAnswer: 2 << 20);
        project["a/lib.c"] += "char big[2500000] = {1};\n";

        var ended = await project.ExpectAsync($"incr -C a lib.o --remote {proxy.Url}");

        Assert.Equal("", ended.Errors);
        Assert.Contains("(1 remote)", ended.Output);
    }

    [FactWith("justbuild")]
    public async Task Files_and_results_may_be_at_another_address_than_the_executor()
    {
        using var farm = new Justbuild();
        using var executor = new FaultyProxy(farm, (_, _) => PassOn);
        using var storage = new FaultyProxy(farm, (_, _) => PassOn);

        var ended = await project.ExpectAsync($"incr -C a --remote {executor.Url} --remote-cas {storage.Url}");

        Assert.Contains("(3 remote)", ended.Output);
        Assert.Equal(["Execute", "GetCapabilities"], executor.Counts.Keys.Order());
        Assert.DoesNotContain("Execute", storage.Counts.Keys);
    }

    private static Task<bool> Answer(HttpContext context, int status)
    {
        context.Response.StatusCode = status;
        return Answered;
    }

    private static Task<bool> Fail(HttpContext context, StatusCode status)
    {
        context.Response.ContentType = "application/grpc";
        context.Response.Headers.GrpcStatus = $"{(int)status}";
        return Answered;
    }
}
