using PuppeteerSharp;

namespace Incr.Tests.EndToEnd;

/// <summary>The page of <c>--report</c>, in headless Chromium.</summary>
public sealed class ReportTests : IAsyncLifetime, IDisposable
{
    private const string Markup = "</script><img src=x onerror=document.title=1><!--";

    private readonly RealProject project = new();
    private readonly List<string> complaints = [];
    private IBrowser? browser;

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => browser?.CloseAsync() ?? Task.CompletedTask;

    public void Dispose() => project.Dispose();

    [FactWith("chromium")]
    public async Task It_can_be_searched_and_a_step_selected_in_the_list_and_on_the_timeline()
    {
        project.CopyExample();
        await project.ExpectAsync("incr; echo 'int more;' >> lib.c; incr -j1 --report report.html");
        var page = await OpenAsync();
        Assert.Equal(["lib.o", "prog1", "prog2"], (await TextsAsync(page, "#rows .row > :first-child")).Order());
        Assert.Equal(["lib.h"], await TextsAsync(page, "#headers .name"));
        Assert.Equal("lib.o", (await TextsAsync(page, "#critical .name"))[0]);

        await page.TypeAsync("#search", "PROG2 -o");
        Assert.Equal(["prog2"], await TextsAsync(page, "#rows .row > :first-child"));
        await page.ClickAsync("#rows .row");
        Assert.Matches(
            "^prog2 run.*input 'lib.o' changed.*-o prog2 prog2.o lib.o",
            (await TextsAsync(page, "#detail"))[0]
        );

        var x = await page.EvaluateExpressionAsync<decimal>("xOf(steps[0].start + steps[0].duration / 2)");
        await page.ClickAsync("#timeline", new() { OffSet = new Offset(x, 66) });
        Assert.Equal(["lib.o run"], await TextsAsync(page, "#detail h2"));

        const string Background = "getComputedStyle(document.body).backgroundColor";
        var light = await page.EvaluateExpressionAsync<string>(Background);
        await page.EmulateMediaFeaturesAsync([
            new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = "dark" },
        ]);
        await page.WaitForExpressionAsync($"{Background} != '{light}'");
        Assert.Empty(complaints);
    }

    [FactWith("chromium")]
    public async Task A_failure_shows_its_output_as_text_and_a_long_list_only_its_visible_rows()
    {
        project["Buildfile.yaml"] = $$"""
            rules:
              all: {deps: ["$(addsuffix .x,$(shell seq 300))", "{{Markup}}"]}
              "%.x": {run: touch $@}
              "{{Markup}}": {phony: true, run: echo $@; false}
            """;
        await project.ExpectAsync("incr -k --report report.html", code: 2);
        var page = await OpenAsync();

        Assert.Equal(Markup, (await TextsAsync(page, "#problems pre"))[^1]);
        Assert.Equal([$"{Markup} failed"], await TextsAsync(page, "#detail h2"));
        Assert.Empty(await TextsAsync(page, "img"));
        Assert.Equal(["This build 301", "Failed 1"], await TextsAsync(page, "#filters button"));
        Assert.InRange((await TextsAsync(page, "#rows .row")).Length, 10, 50);
        Assert.Empty(complaints);
    }

    private static Task<string[]> TextsAsync(IPage page, string selector) =>
        page.EvaluateFunctionAsync<string[]>(
            "selector => [...document.querySelectorAll(selector)].map(each => each.textContent)",
            selector
        );

    private async Task<IPage> OpenAsync()
    {
        browser = await Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = FactWithAttribute.Find("chromium"),
                Args =
                [
                    "--disable-quic",
                    "--disable-component-update",
                    .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : (string[])[],
                ],
                DefaultViewport = new() { Width = 1280, Height = 1000 },
                Timeout = 120_000,
            }
        );
        var (page, address) = (await browser.NewPageAsync(), new Uri(project.PathOf("report.html")).AbsoluteUri);
        page.PageError += (_, error) => complaints.Add(error.Message);
        page.Console += (_, said) => complaints.Add(said.Message.Text);
        page.Request += (_, sent) => complaints.AddRange(sent.Request.Url == address ? [] : [sent.Request.Url]);
        await page.GoToAsync(address);
        return page;
    }
}
