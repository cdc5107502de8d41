namespace Incr.Tests;

public sealed class SavedNamesTests
{
    private readonly FakeDisk disk = new();

    [Fact]
    public void Every_name_in_a_saved_folder_gets_the_suffix_and_loses_it_again()
    {
        string[] files = ["tree/a.c", "tree/a.c.saved", "tree/conf.d/b.h", $"tree/{new string('n', 253)}.c"];
        Array.ForEach(files, file => disk.Write(file, file));

        SavedNames.Apply(disk, "tree");

        Assert.Equal(files.Length, disk.Files("tree").Count());
        Assert.All(
            disk.Files("tree").SelectMany(file => file.Split('/')[1..]),
            name => Assert.True(SavedNames.IsSaved(name) && name.Length <= 255, name)
        );
        SavedNames.Remove(disk, "tree");
        Assert.Equal(files, disk.Files("tree"));
        Assert.Equal(files, files.Select(disk.Read));
    }
}
