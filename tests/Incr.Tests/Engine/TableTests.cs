namespace Incr.Tests;

public sealed class TableTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(1000)]
    public void Each_key_leads_to_its_rows_in_order(int count)
    {
        var (random, written, bytes) = (new Random(count), new TableWriter(), new ByteWriter());
        var keys = Enumerable.Range(0, count).Select(_ => new string('k', random.Next(600))).ToList();
        foreach (var (row, key) in keys.Index())
            written.Add(ByteText.Encode(key), ByteText.Encode($"{row}"));
        written.WriteTo(bytes);
        var table = new Table(new ByteReader(bytes.Finished));

        foreach (var key in Enumerable.Range(0, 601).Select(length => new string('k', length)))
        {
            var found = new List<string>();
            for (var row = -1; (row = table.Find(ByteText.Encode(key), row)) >= 0;)
                found.Add(ByteText.Decode(table.ValueOf(row)));
            Assert.Equal(keys.Index().Where(each => each.Item == key).Select(each => $"{each.Index}"), found);
        }
    }
}
