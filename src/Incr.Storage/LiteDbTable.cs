using System.Runtime.ExceptionServices;
using LiteDB;
using LiteDB.Engine;

namespace Incr.Storage;

/// <summary>
/// LiteDB, as a table of bytes by name. It has no checksums and may throw anything at a damaged file.
/// </summary>
internal sealed class LiteDbTable : IDisposable
{
    private const string Collection = "documents",
        Id = "_id",
        Content = "bytes";

    private readonly EngineSettings settings;
    private readonly LiteEngine engine;

    /// <summary>A transaction that met damage throws again from its finalizer, which would end the process.</summary>
    static LiteDbTable() => ExceptionHandling.SetUnhandledExceptionHandler(error => error is LiteException);

    public LiteDbTable(StoreFolder folder, bool isReadOnly)
    {
        settings = new() { Filename = folder.DataFile, ReadOnly = isReadOnly, Collation = Collation.Binary };
        try
        {
            if (isReadOnly)
            {
                settings.DataStream = new WholePages(folder.DataFile);
                settings.LogStream = File.Exists(folder.DataLogFile)
                    ? new WholePages(folder.DataLogFile)
                    : new MemoryStream();
            }

            engine = Guarded(() => new LiteEngine(settings));
        }
        catch
        {
            CloseStreams();
            throw;
        }
    }

    public byte[]? Find(string id) =>
        Guarded(() =>
        {
            var query = new Query { Where = { BsonExpression.Create($"$.{Id} = @0", id) } };
            using var found = engine.Query(Collection, query);
            return found.Read() ? found.Current[Content].AsBinary : null;
        });

    /// <summary>Removes and writes documents in one transaction.</summary>
    public void Change(IEnumerable<string> removed, IEnumerable<(string Id, byte[] Bytes)> written) =>
        Guarded(() =>
        {
            engine.BeginTrans();
            engine.Delete(Collection, removed.Select(id => new BsonValue(id)));
            var documents = written.Select(each => new BsonDocument { [Id] = each.Id, [Content] = each.Bytes });
            engine.Upsert(Collection, documents, BsonAutoId.ObjectId);
            return engine.Commit();
        });

    public void Dispose()
    {
        engine.Dispose();
        CloseStreams();
    }

    private void CloseStreams()
    {
        settings.DataStream?.Dispose();
        settings.LogStream?.Dispose();
    }

    /// <summary>Reports each error but those of the disk or its permissions as damage to the file's content.</summary>
    private static T Guarded<T>(Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (Exception error) when (error is not (IOException or UnauthorizedAccessException) or EndOfStreamException)
        {
            throw new InvalidDataException(error.Message, error);
        }
    }

    /// <summary>
    /// Hides a partial last page. Given a file's name in place of this stream, even a read-only LiteDB opens the file
    /// exclusively to cut that page off, which makes other readers fail.
    /// </summary>
    private sealed class WholePages(string path)
        : FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0)
    {
        private const int PageSize = 8192;

        public override long Length => base.Length / PageSize * PageSize;
    }
}
