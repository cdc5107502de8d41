using Incr.Storage;

namespace Incr.Tests;

public sealed class StoreTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly List<string> warnings = [];

    private string DataFile => scratch.PathOf(".incr/store.db");

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Reading_creates_nothing_and_writing_keeps_itself_out_of_git()
    {
        Build(store => Assert.True(store.Read("a") is null && store.Outputs.ReadNew() is []));
        Assert.Empty(Directory.GetFileSystemEntries(scratch.Root));

        Build(store => store.Write("a", Noise(1)));
        Assert.Equal("*\n", scratch[".incr/.gitignore"]);
    }

    [Fact]
    public void Blobs_of_any_size_come_back_under_names_that_differ_only_in_case()
    {
        Dictionary<string, byte[]> blobs = new()
        {
            ["a"] = Noise(0),
            ["A"] = Noise(65_536),
            ["b"] = Noise(65_537),
            ["c"] = new byte[300_000],
        };
        Build(store => blobs.ToList().ForEach(blob => store.Write(blob.Key, blob.Value)));
        Build(store => Assert.All(blobs, blob => Assert.Equal(blob.Value, store.Read(blob.Key)?.ToArray())));
    }

    [Fact]
    public void The_database_does_not_grow_with_the_number_of_builds()
    {
        var sizes = Enumerable
            .Range(0, 100)
            .Select(build =>
            {
                Build(store => store.Write($"{build}", Noise(1_100_000 + build)));
                return new FileInfo(DataFile).Length;
            })
            .ToList();

        Assert.InRange(sizes[^1], 0, sizes[70] * 1.1);
        Build(store => Assert.True(store.Read("0") is null && store.Read("99") is not null));
    }

    [Fact]
    public void Each_entry_of_another_build_is_read_once_whether_that_is_running_or_done()
    {
        using var reader = Open();
        using var writer = Open();
        writer.Outputs.Append("1"u8);
        Assert.Equal("1", ReadNew(reader));
        writer.Outputs.Append("2"u8);
        Build(store => store.Outputs.Append("3"u8));
        writer.Commit();

        Assert.Equal("2 3", ReadNew(reader));
        Assert.Equal("", ReadNew(reader));
    }

    [Fact]
    public void A_replacement_leaves_what_its_build_had_not_read()
    {
        Build(store => store.Outputs.Append("old"u8));
        Build(store =>
        {
            store.Outputs.ReadNew();
            Build(other => other.Outputs.Append("meanwhile"u8));
            store.Outputs.Replace("compact"u8);
        });
        Build(store => Assert.Equal("compact meanwhile", ReadNew(store)));
    }

    [Fact]
    public void A_replacement_is_read_whole_by_one_who_had_read_part_of_the_journal()
    {
        using var reader = Open();
        Build(store =>
        {
            store.Outputs.Append("a long first entry"u8);
            reader.Outputs.ReadNew();
            store.Outputs.Replace("compact"u8);
        });
        Assert.Equal("compact", ReadNew(reader));
    }

    [Fact]
    public void A_log_that_many_builds_have_added_to_asks_to_be_replaced()
    {
        var asked = Enumerable
            .Range(0, 60)
            .Count(_ =>
            {
                using var store = Open();
                store.Outputs.ReadNew();
                var isOvergrown = store.Outputs.IsOvergrown;
                store.Outputs.Append("entry"u8);
                if (isOvergrown)
                    store.Outputs.Replace("all"u8);
                store.Commit();
                return isOvergrown;
            });
        Assert.Equal(1, asked);
    }

    [Fact]
    public void The_journal_of_a_dead_build_cut_or_changed_at_any_byte_gives_the_entries_before_that()
    {
        using (var dead = Open())
            Array.ForEach(["one", "two", "three"], entry => dead.Outputs.Append(ByteText.Encode(entry)));
        var journal = Assert.Single(Directory.GetFiles(scratch.PathOf(".incr/journal")));
        var whole = File.ReadAllBytes(journal);

        Assert.Equal(["", "one", "one two"], whole.Select((_, at) => Reading(whole[..at])).Distinct());
        Assert.Equal(
            ["", "one", "one two"],
            whole.Select((old, at) => Reading([.. whole[..at], (byte)~old, .. whole[(at + 1)..]])).Distinct()
        );
        Assert.Equal("one two three", Reading(whole));

        Build(store => store.Write("a", Noise(1)));
        Assert.False(File.Exists(journal));
        Build(store => Assert.Equal("one two three", ReadNew(store)));

        string Reading(byte[] bytes)
        {
            File.WriteAllBytes(journal, bytes);
            using var store = Open();
            return ReadNew(store);
        }
    }

    [Fact]
    public void A_small_database_changed_or_cut_at_any_byte_gives_the_right_bytes_or_a_warning()
    {
        var blob = Noise(100);
        Build(store => store.Write("a", blob));
        var whole = File.ReadAllBytes(DataFile);
        using var file = File.OpenHandle(DataFile, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        for (var at = whole.Length - 1; at >= 0; at--)
        {
            RandomAccess.Write(file, [(byte)~whole[at]], at);
            Check();
            RandomAccess.Write(file, [whole[at]], at);
        }

        for (var length = whole.Length - 1; length >= 0; length--)
        {
            RandomAccess.SetLength(file, length);
            Check();
        }

        void Check()
        {
            warnings.Clear();
            using var store = Open();
            Assert.True(store.Read("a") is { } read ? read.Span.SequenceEqual(blob) : warnings.Count == 1);
        }
    }

    [Fact]
    public void A_damaged_database_never_gives_wrong_bytes_and_heals_when_written_to()
    {
        var (blob, random, misses) = (Noise(100_000), new Random(1), 0);
        Build(store => store.Write("a", blob));
        var whole = File.ReadAllBytes(DataFile);
        for (var round = 0; round < 150; round++)
        {
            // Half of the flips go to the head of a page, where LiteDB keeps its own structure.
            var damaged = round % 10 == 0 ? whole[..random.Next(whole.Length)] : [.. whole];
            damaged[
                round % 2 == 0
                    ? random.Next(damaged.Length)
                    : (random.Next(damaged.Length / 8192) * 8192) + random.Next(64)
            ] ^= (byte)random.Next(1, 256);
            File.WriteAllBytes(DataFile, damaged);
            warnings.Clear();

            Build(store =>
            {
                misses += store.Read("a") is null ? 1 : 0;
                Assert.Equal(blob, store.Read("a")?.ToArray() ?? blob);
                store.Write("a", blob);
            });
            Assert.InRange(warnings.Count, 0, 1);

            // Damage to LiteDB's lists of free pages shows only after a write has used them.
            Build(store => store.Write("a", store.Read("a") ?? blob));
            Build(store => Assert.Equal(blob, store.Read("a")?.ToArray()));
        }

        GC.Collect();
        GC.WaitForPendingFinalizers();
        Assert.InRange(misses, 30, 150);
    }

    [Fact]
    public void A_store_that_a_command_removes_in_mid_build_is_made_again()
    {
        Build(store =>
        {
            store.Outputs.Append("kept"u8);
            Directory.Delete(scratch.PathOf(".incr"), recursive: true);
        });
        Build(store => Assert.Equal("kept", ReadNew(store)));
    }

    [Fact]
    public void A_newer_format_is_refused_and_left_alone()
    {
        scratch[".incr/format"] = "9\n";

        Assert.Contains("from a newer incr", Assert.Throws<BuildException>(Open).Message);
        Assert.Single(Directory.GetFileSystemEntries(scratch.PathOf(".incr")));
    }

    private static byte[] Noise(int length)
    {
        var bytes = new byte[length];
        new Random(length).NextBytes(bytes);
        return bytes;
    }

    private static string ReadNew(Store store) =>
        string.Join(' ', store.Outputs.ReadNew().Select(part => ByteText.Decode(part.Entries.Span)));

    private Store Open() => new(scratch.Root, new Interruption(), warnings.Add);

    private void Build(Action<Store> use)
    {
        using var store = Open();
        use(store);
        store.Commit();
    }
}
