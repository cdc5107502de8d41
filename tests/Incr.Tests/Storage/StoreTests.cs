namespace Incr.Tests;

public sealed class StoreTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly List<string> warnings = [];

    private string DataFile => scratch.PathOf(".incr/database");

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
    public void Blobs_of_any_size_come_back()
    {
        Dictionary<string, byte[]> blobs = new()
        {
            ["a"] = Noise(0),
            ["b"] = Noise(65_537),
            ["c"] = new byte[300_000],
        };
        Build(store => blobs.ToList().ForEach(blob => store.Write(blob.Key, blob.Value)));
        Build(store => Assert.All(blobs, blob => Assert.Equal(blob.Value, store.Read(blob.Key)?.ToArray())));
    }

    [Fact]
    public void Old_blobs_go_into_the_database_come_back_when_read_and_in_the_end_are_dropped()
    {
        foreach (var names in Enumerable.Range(0, 7000).Chunk(1000))
            Build(store => Array.ForEach(names, name => store.Write($"{name}", Noise(name % 9))));

        var packed = Enumerable.Range(4000, 3000).First(name => !File.Exists(scratch.PathOf($".incr/loose/{name}")));
        Assert.InRange(Directory.GetFiles(scratch.PathOf(".incr/loose")).Length, 1000, 2048);
        Build(store => Assert.Equal(Noise(packed % 9), store.Read($"{packed}")?.ToArray()));
        Assert.True(File.Exists(scratch.PathOf($".incr/loose/{packed}")));
        Build(store => Assert.Null(store.Read("0")));
    }

    [Fact]
    public void A_blob_that_was_read_stays_as_it_is_when_another_build_replaces_it()
    {
        Build(store => store.Write("a", Noise(100_000)));
        Build(store =>
        {
            var read = store.Read("a");
            Build(other => other.Write("a", Noise(5)));
            Assert.Equal(Noise(100_000), read?.ToArray());
        });
    }

    [Fact]
    public void A_blob_changed_or_cut_at_any_byte_is_a_miss_with_one_warning()
    {
        Build(store => store.Write("a", Noise(20)));
        var (file, whole) = (scratch.PathOf(".incr/loose/a"), File.ReadAllBytes(scratch.PathOf(".incr/loose/a")));
        for (var at = 0; at < 2 * whole.Length; at++)
        {
            warnings.Clear();
            File.WriteAllBytes(file, at % 2 == 0 ? whole[..(at / 2)] : Flipped(whole, at / 2));
            Build(store => Assert.Null(store.Read("a")));
            Build(store => Assert.Null(store.Read("a")));
            Assert.Single(warnings);
        }
    }

    [Fact]
    public void Builds_in_turn_share_one_journal()
    {
        for (var build = 0; build < 5; build++)
            Build(store => store.Outputs.Append(ByteText.Encode($"{build}")));

        Assert.Single(Directory.GetFiles(scratch.PathOf(".incr/journal")));
        Build(store => Assert.Equal("0 1 2 3 4", ReadNew(store)));
    }

    [Fact]
    public void What_is_packed_away_is_read_only_when_it_is_asked_for()
    {
        Build(store => store.Reductions.Replace("packed"u8));
        Build(store => store.Reductions.Append("since"u8));

        using var store = Open();
        Assert.Equal("since", TextOf(store.Reductions.ReadNew(onlyAtHand: true)));
        Assert.Equal("packed", TextOf(store.Reductions.ReadNew()));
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
        Build(store => store.CacheCounts.Append("old"u8));
        Build(store =>
        {
            store.CacheCounts.ReadNew();
            Build(other => other.CacheCounts.Append("meanwhile"u8));
            store.CacheCounts.Replace("compact"u8);
        });
        Build(store => Assert.Equal("compact meanwhile", TextOf(store.CacheCounts.ReadNew())));
    }

    [Fact]
    public void A_replacement_leaves_a_journal_that_another_build_has_gone_on_with()
    {
        Build(store => store.Outputs.Append("old"u8));
        Build(store =>
        {
            store.Outputs.ReadNew();
            Build(other => other.Outputs.Append("meanwhile"u8));
            store.Outputs.Replace("compact"u8);
        });
        Build(store => Assert.Equal("old meanwhile compact", ReadNew(store)));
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

    [Theory]
    [InlineData(1000, true)]
    [InlineData(10, false)]
    public void A_log_that_many_builds_have_added_to_asks_to_be_replaced(int bytesEach, bool theyEnd)
    {
        var asked = Enumerable
            .Range(0, 40)
            .Count(_ =>
            {
                using var store = Open();
                store.Outputs.ReadNew();
                var isOvergrown = store.Outputs.IsOvergrown;
                store.Outputs.Append(Noise(bytesEach));
                if (isOvergrown)
                    store.Outputs.Replace("all"u8);
                if (isOvergrown || theyEnd)
                    store.Commit();
                return isOvergrown;
            });
        Assert.Equal(1, asked);
    }

    [Fact]
    public void A_long_journal_calls_for_a_replacement_only_once_its_build_is_dead()
    {
        using (var outer = Open())
        {
            outer.Outputs.Append(Noise(100_000));
            Assert.False(AsksAfterAppending());
        }

        Assert.True(AsksAfterAppending());

        bool AsksAfterAppending()
        {
            using var store = Open();
            store.Outputs.Append("entry"u8);
            return store.Outputs.IsOvergrown;
        }
    }

    [Fact]
    public void The_journal_of_a_dead_build_cut_or_changed_at_any_byte_gives_the_entries_before_that()
    {
        using (var dead = Open())
            Array.ForEach(["one", "two", "three"], entry => dead.Outputs.Append(ByteText.Encode(entry)));
        var journal = Assert.Single(Directory.GetFiles(scratch.PathOf(".incr/journal")));
        var whole = File.ReadAllBytes(journal);

        Assert.Equal(["", "one", "one two"], whole.Select((_, at) => Reading(whole[..at])).Distinct());
        Assert.Equal(["", "one", "one two"], whole.Select((_, at) => Reading(Flipped(whole, at))).Distinct());
        Assert.Equal("one two three", Reading(whole));

        Reading(whole[..^1]);
        Build(store => store.Outputs.Append("four"u8));
        Build(store => Assert.Equal("one two four", ReadNew(store)));
        Assert.Empty(warnings);

        string Reading(byte[] bytes)
        {
            File.WriteAllBytes(journal, bytes);
            using var store = Open();
            return ReadNew(store);
        }
    }

    [Fact]
    public void A_small_database_changed_or_cut_anywhere_gives_the_right_bytes_or_a_warning()
    {
        const int PageSize = 8192;
        Build(store => store.Reductions.Replace("packed"u8));
        var whole = File.ReadAllBytes(DataFile);

        // Most of each page is unused, and all zeros.
        var places = Enumerable.Range(0, whole.Length).Where(at => whole[at] != 0 || at % PageSize < 128);
        foreach (var damaged in places.SelectMany(at => (byte[][])[Flipped(whole, at), whole[..at]]))
        {
            File.WriteAllBytes(DataFile, damaged);
            warnings.Clear();
            using var store = Open();
            Assert.Equal(TextOf(store.Reductions.ReadNew()), warnings is [] ? "packed" : "");
        }
    }

    [Fact]
    public void A_damaged_database_never_gives_wrong_bytes_and_heals_when_written_to()
    {
        var (entries, random, misses) = (Noise(100_000), new Random(1), 0);
        Build(store => store.Reductions.Replace(entries));
        var (whole, note) = (File.ReadAllBytes(DataFile), File.ReadAllBytes(scratch.PathOf(".incr/lock")));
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
            File.WriteAllBytes(scratch.PathOf(".incr/lock"), note);
            warnings.Clear();

            misses += Renew() ? 0 : 1;
            Assert.InRange(warnings.Count, 0, 1);

            // Damage to LiteDB's lists of free pages shows only after a write has used them.
            Renew();
            Assert.True(Renew());
        }

        GC.Collect();
        GC.WaitForPendingFinalizers();
        Assert.InRange(misses, 30, 150);

        bool Renew()
        {
            using var store = Open();
            var parts = store.Reductions.ReadNew();
            Assert.All(parts, part => Assert.Equal(entries, part.Entries.ToArray()));
            store.Reductions.Replace(entries);
            store.Commit();
            return parts is [_];
        }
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

    private static byte[] Flipped(byte[] bytes, int at) => [.. bytes[..at], (byte)~bytes[at], .. bytes[(at + 1)..]];

    private static string TextOf(IEnumerable<LogPart> parts) =>
        string.Join(' ', parts.Select(part => ByteText.Decode(part.Entries.Span)));

    private static string ReadNew(Store store) => TextOf(store.Outputs.ReadNew());

    private Store Open() => new(Machine.ForThisSystem().OpenDisk(scratch.Root), new Interruption(), warnings.Add);

    private void Build(Action<Store> use)
    {
        using var store = Open();
        use(store);
        store.Commit();
    }
}
