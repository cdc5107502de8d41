using System.Runtime.CompilerServices;
using static Incr.Platform.Libc;

namespace Incr.Platform;

/// <summary>
/// A thread that waits in a system call. Each answer is null if the call is going to fail too, or if the system will
/// not tell, which the observer then hears of.
/// </summary>
internal readonly unsafe struct Caller(int thread, IObserver observer)
{
    private const int LongestPath = 4096,
        UsualPath = 256,
        SmallestPage = 4096;

    [SkipLocalsInit]
    public string? TextAt(nint address)
    {
        // A read must not run on into a page that is not there. The first is short, since nearly every path is.
        var text = stackalloc byte[LongestPath];
        for (int length = 0, more; length < LongestPath; length += more)
        {
            var leftInPage = SmallestPage - (int)((address + length) & (SmallestPage - 1));
            more = Math.Min(leftInPage, length == 0 ? UsualPath : LongestPath - length);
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

    public void Write(nint address, nint word)
    {
        var (ours, theirs) = (new Stretch((nint)(&word), sizeof(nint)), new Stretch(address, sizeof(nint)));
        _ = process_vm_writev(thread, &ours, 1, &theirs, 1, 0);
    }

    /// <param name="link">In the thread's folder under <c>/proc</c>.</param>
    /// <returns>An absolute path through no link.</returns>
    public string? Follow(string link)
    {
        var target = stackalloc byte[LongestPath];
        var length = readlinkat(AT_FDCWD, $"/proc/{thread}/{link}", target, LongestPath);
        if (length < 0)
            NoteRefusal();
        return length > 0 && target[0] == '/' ? ByteText.Decode(new ReadOnlySpan<byte>(target, (int)length)) : null;
    }

    private bool TryRead(nint address, void* buffer, int length)
    {
        var (ours, theirs) = (new Stretch((nint)buffer, length), new Stretch(address, length));
        var taken = process_vm_readv(thread, &ours, 1, &theirs, 1, 0);
        if (taken < 0)
            NoteRefusal();
        return taken == length;
    }

    private void NoteRefusal()
    {
        if (Errno is EPERM or EACCES)
            observer.Missed("runs a program that incr may not look into");
        else if (Errno is ENAMETOOLONG or ENOMEM)
            observer.Missed("uses a path that incr cannot read");
    }
}
