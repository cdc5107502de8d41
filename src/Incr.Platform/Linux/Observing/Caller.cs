namespace Incr.Platform.Linux.Observing;

/// <summary>
/// Reads the memory and links of a thread that waits in a system call. A method returns null if the call is going to
/// fail too, or if the system refuses, which is reported to the observer if there is one.
/// </summary>
internal readonly unsafe struct Caller(int thread, IObserver? observer)
{
    private const int UsualPath = 256,
        SmallestPage = 4096;

    public int Thread => thread;

    [SkipLocalsInit]
    public string? TextAt(nint address)
    {
        // A read must not run on into a page that is not there. The first is short, since nearly every path is.
        var text = stackalloc byte[PATH_MAX];
        for (int length = 0, more; length < PATH_MAX; length += more)
        {
            var leftInPage = SmallestPage - (int)((address + length) & (SmallestPage - 1));
            more = Math.Min(leftInPage, length == 0 ? UsualPath : PATH_MAX - length);
            if (!TryRead(address + length, text + length, more))
                return null;
            if (new ReadOnlySpan<byte>(text + length, more).Contains((byte)0))
                return NativeText.Read(text);
        }

        return null;
    }

    public nint? WordAt(nint address)
    {
        nint word;
        return TryRead(address, &word, sizeof(nint)) ? word : null;
    }

    public byte[]? BytesAt(nint address, int length)
    {
        var bytes = new byte[length];
        fixed (byte* buffer = bytes)
            return TryRead(address, buffer, length) ? bytes : null;
    }

    /// <summary>
    /// The strings of a vector such as <c>argv</c>, up to the first that cannot be read. They mostly lie side by side,
    /// so whole pages are read, each once.
    /// </summary>
    public List<string> TextsAt(nint vector)
    {
        var (self, pages) = (this, new Dictionary<nint, byte[]?>());
        var (texts, text) = (new List<string>(), new List<byte>());
        for (; vector != 0 && PointerAt(vector) is not 0 and var address; vector += sizeof(nint))
        {
            text.Clear();
            for (var end = -1; end < 0;)
            {
                var rest = RestOfPage(address + text.Count);
                if (rest.IsEmpty)
                    return texts;
                end = rest.IndexOf((byte)0);
                text.AddRange(end < 0 ? rest : rest[..end]);
            }

            texts.Add(ByteText.Decode(CollectionsMarshal.AsSpan(text)));
        }

        return texts;

        nint PointerAt(nint address) =>
            MemoryMarshal.TryRead(RestOfPage(address), out nint word) ? word : self.WordAt(address) ?? 0;

        ReadOnlySpan<byte> RestOfPage(nint address)
        {
            var start = address & ~(SmallestPage - 1);
            if (!pages.TryGetValue(start, out var page))
                pages[start] = page = self.BytesAt(start, SmallestPage);
            return page is null ? [] : page.AsSpan((int)(address - start));
        }
    }

    public void Write(nint address, nint word)
    {
        var (local, remote) = (new IoVector((nint)(&word), sizeof(nint)), new IoVector(address, sizeof(nint)));
        _ = process_vm_writev(thread, &local, 1, &remote, 1, 0);
    }

    /// <param name="link">A link in the thread's folder under <c>/proc</c>, such as <c>cwd</c> or <c>fd/3</c>.</param>
    /// <returns>An absolute path through no link.</returns>
    [SkipLocalsInit]
    public string? Follow(string link)
    {
        var target = stackalloc byte[PATH_MAX];
        var length = readlinkat(AT_FDCWD, $"/proc/{thread}/{link}", target, PATH_MAX);
        if (length < 0)
            NoteRefusal();
        return length > 0 && target[0] == '/' ? ByteText.Decode(new ReadOnlySpan<byte>(target, (int)length)) : null;
    }

    private bool TryRead(nint address, void* buffer, int length)
    {
        var (local, remote) = (new IoVector((nint)buffer, length), new IoVector(address, length));
        var taken = process_vm_readv(thread, &local, 1, &remote, 1, 0);
        if (taken < 0)
            NoteRefusal();
        return taken == length;
    }

    private void NoteRefusal()
    {
        if (Errno is EPERM or EACCES)
            observer?.Missed("runs a program that incr may not look into");
        else if (Errno is ENAMETOOLONG or ENOMEM)
            observer?.Missed("uses a path that incr cannot read");
    }
}
