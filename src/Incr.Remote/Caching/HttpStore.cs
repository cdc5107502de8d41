using System.Net;

namespace Incr.Remote.Caching;

/// <summary>
/// A shared cache on Bazel's HTTP protocol: <c>GET</c> and <c>PUT</c> beneath <c>ac/</c> and <c>cas/</c>.
/// </summary>
internal sealed class HttpStore(ServerAddress server, NoProxyList proxy, string? authorization, string version)
    : ISharedStore
{
    private const int MostRedirects = 5;

    /// <summary>
    /// Kept until the process ends, so that inner builds find the connections open. They have no timeout, since each
    /// request's token sets one.
    /// </summary>
    private static readonly ConcurrentDictionary<NoProxyList, HttpClient> Clients = [];

    public string Name => server.Name;

    private HttpClient Client =>
        Clients.GetOrAdd(proxy, _ => new(ServerAddress.NewHandler(proxy)) { Timeout = Timeout.InfiniteTimeSpan });

    public bool TryRead(BlobId blob, ByteSink sink, CancellationToken cancel) =>
        BlockingRequests.Wait(GetAsync($"cas/{blob.Hash}", sink, cancel), cancel);

    public void Write(BlobId blob, Func<Stream> open, CancellationToken cancel) =>
        Put($"cas/{blob.Hash}", blob.Size, open, cancel);

    public LinkedBlob? Find(string key, CancellationToken cancel)
    {
        var body = new ArrayBufferWriter<byte>();
        return BlockingRequests.Wait(GetAsync($"ac/{key}", Take, cancel), cancel)
            ? ResultEnvelope.Unwrap(body.WrittenSpan)
            : null;

        void Take(ReadOnlySpan<byte> bytes) =>
            body.Write(body.WrittenCount <= ResultEnvelope.Limit ? bytes : throw ProtoMessages.Malformed());
    }

    public void Link(string key, LinkedBlob linked, CancellationToken cancel)
    {
        var bytes = ResultEnvelope.Wrap(linked);
        Put($"ac/{key}", bytes.Length, () => new MemoryStream(bytes), cancel);
    }

    private void Put(string name, long size, Func<Stream> open, CancellationToken cancel)
    {
        // bazel-remote refuses a body whose length is not given.
        var sent = SendAsync(name, () => new StreamContent(open()) { Headers = { ContentLength = size } }, cancel);
        using var answer = BlockingRequests.Wait(sent, cancel);
        EnsureSuccess(answer);
    }

    private async Task<bool> GetAsync(string name, ByteSink sink, CancellationToken cancel)
    {
        using var answer = await SendAsync(name, content: null, cancel);
        if (answer.StatusCode is HttpStatusCode.NotFound or HttpStatusCode.NoContent)
            return false;
        EnsureSuccess(answer);
        await using var body = await answer.Content.ReadAsStreamAsync(cancel);
        var buffer = ArrayPool<byte>.Shared.Rent(64 << 10);
        for (int length; (length = await body.ReadAsync(buffer, cancel)) > 0;)
            sink(buffer.AsSpan(0, length));
        ArrayPool<byte>.Shared.Return(buffer);
        return true;
    }

    private void EnsureSuccess(HttpResponseMessage answer)
    {
        if (answer.IsSuccessStatusCode)
            return;
        var hint = answer.StatusCode switch
        {
            HttpStatusCode.Unauthorized when authorization is null =>
                ", and there are no credentials for it in .netrc or INCR_SHARED_CACHE_TOKEN",
            HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden when authorization is not null =>
                " to these credentials",
            _ => "",
        };
        var cause = $"it answers {(int)answer.StatusCode} {answer.StatusCode}{hint}";
        var asked = answer.Headers.RetryAfter;
        throw (int)answer.StatusCode is 408 or 429 or 500 or 502 or 503 or 504
            ? new ServerException(cause, Trouble.Busy, asked?.Delta ?? (asked?.Date - DateTimeOffset.UtcNow) ?? default)
            : new IOException(cause);
    }

    /// <summary>Follows redirects by hand, so that the credentials go to no other scheme, host or port.</summary>
    private async Task<HttpResponseMessage> SendAsync(string name, Func<HttpContent>? content, CancellationToken cancel)
    {
        var url = new Uri(server.Url, name);
        for (var hops = 0; ; hops++)
        {
            ServerAddress.RequireTlsFor(url);
            using var request = new HttpRequestMessage(content is null ? HttpMethod.Get : HttpMethod.Put, url)
            {
                Content = content?.Invoke(),
            };
            request.Headers.TryAddWithoutValidation("User-Agent", $"incr/{version}");
            if (authorization is not null && (url.Scheme, url.Authority) == (server.Url.Scheme, server.Url.Authority))
                request.Headers.TryAddWithoutValidation("Authorization", authorization);
            var answer = await Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
            if ((int)answer.StatusCode is < 301 or > 399 || answer.Headers.Location is not { } next)
                return answer;
            answer.Dispose();
            url = Uri.TryCreate(url, next, out var joined) ? joined : throw new IOException("it redirects to no URL");
            if (hops == MostRedirects)
                throw new IOException("it redirects without end");
            if (url.Scheme != "https" && url.Scheme != server.Url.Scheme)
                throw new IOException("it redirects to a less safe kind of URL");
        }
    }
}
