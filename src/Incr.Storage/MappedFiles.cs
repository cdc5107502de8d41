using System.IO.MemoryMappedFiles;
using Microsoft.Win32.SafeHandles;

namespace Incr.Storage;

/// <summary>
/// Reads the store's files, and maps the large ones, which is fifteen times as quick. No frame is ever cut off or
/// overwritten, so mapped bytes never change.
/// </summary>
internal sealed class MappedFiles : IDisposable
{
    private const int SizeWorthMapping = 32 << 10;

    private readonly List<IDisposable> views = [];

    /// <returns>Valid until this object is disposed of.</returns>
    public ReadOnlyMemory<byte> Read(string path, int offset = 0)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        var length = (int)Math.Min(RandomAccess.GetLength(file), Array.MaxLength);

        // Windows cannot rename or remove a file that is mapped.
        if (length - offset < SizeWorthMapping || OperatingSystem.IsWindows())
            return ReadIntoArray(file, offset, length);
        var view = new View(file, length);
        lock (views)
            views.Add(view);
        return view.Memory[offset..];
    }

    public static byte[] ReadIntoArray(SafeFileHandle file, int offset, int end)
    {
        var bytes = new byte[Math.Max(end - offset, 0)];
        RandomAccess.Read(file, bytes, offset);
        return bytes;
    }

    /// <summary>Unmaps all the files. <see cref="Read"/> may still be called afterwards.</summary>
    public void Dispose()
    {
        views.ForEach(view => view.Dispose());
        views.Clear();
    }

    private sealed unsafe class View : MemoryManager<byte>
    {
        private readonly MemoryMappedViewAccessor accessor;
        private int length;
        private byte* start;

        public View(SafeFileHandle file, int length)
        {
            const MemoryMappedFileAccess Access = MemoryMappedFileAccess.Read;
            using var map = MemoryMappedFile.CreateFromFile(file, null, 0, Access, HandleInheritability.None, true);
            (accessor, this.length) = (map.CreateViewAccessor(0, length, Access), length);
            start = (byte*)accessor.SafeMemoryMappedViewHandle.DangerousGetHandle();
        }

        public override Span<byte> GetSpan() => new(start, length);

        public override MemoryHandle Pin(int elementIndex = 0) => new(start + elementIndex);

        public override void Unpin() { }

        /// <summary>Empties the view first, so that a late reader gets an exception and not a crash.</summary>
        protected override void Dispose(bool disposing)
        {
            length = 0;
            start = null;
            accessor.Dispose();
        }
    }
}
