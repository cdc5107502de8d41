using System.Runtime.InteropServices.Marshalling;

namespace Incr.Platform.Linux.Native;

/// <summary>Converts to and from C strings, keeping the bytes that are not UTF-8.</summary>
[CustomMarshaller(typeof(string), MarshalMode.ManagedToUnmanagedIn, typeof(Argument))]
internal static unsafe class NativeText
{
    public static string Read(byte* text) => ByteText.Decode(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text));

    /// <returns>A C string, which the caller must pass to <see cref="Free"/>.</returns>
    public static nint Allocate(string text)
    {
        var size = ByteText.MaxByteCount(text) + 1;
        return (nint)Write(text, (byte*)NativeMemory.Alloc((nuint)size), size);
    }

    public static void Free(nint text) => NativeMemory.Free((void*)text);

    /// <returns>A C string that never moves, and is freed like any array.</returns>
    public static byte[] Pinned(string text)
    {
        var bytes = GC.AllocateArray<byte>(ByteText.MaxByteCount(text) + 1, pinned: true);
        ByteText.Encode(text, bytes);
        return bytes;
    }

    private static byte* Write(string text, byte* buffer, int size)
    {
        buffer[ByteText.Encode(text, new Span<byte>(buffer, size))] = 0;
        return buffer;
    }

    /// <summary>Marshals a string argument, on the caller's stack if it fits there.</summary>
    public ref struct Argument
    {
        private byte* encoded;
        private nint allocated;

        public static int BufferSize => 768;

        public void FromManaged(string text, Span<byte> buffer)
        {
            fixed (byte* stack = buffer)
            {
                encoded =
                    ByteText.MaxByteCount(text) < buffer.Length
                        ? Write(text, stack, buffer.Length)
                        : (byte*)(allocated = Allocate(text));
            }
        }

        public readonly byte* ToUnmanaged() => encoded;

        public readonly void Free() => NativeText.Free(allocated);
    }
}
