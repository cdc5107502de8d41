namespace Incr.Remote.Dispatching;

/// <summary>An observer that deals with file accesses itself, and passes all else on to the job's log.</summary>
internal sealed class AccessInterceptor(AccessLog accessLog, Action<Access, string, string> saw) : IObserver
{
    public void Saw(Access access, string path, string program) => saw(access, path, program);

    public void Starts(string path, Func<IReadOnlyList<string>> arguments) => accessLog.Starts(path, arguments);

    public void Made(Contact contact, string detail, string program) => accessLog.Made(contact, detail, program);

    public void Missed(string cause) => accessLog.Missed(cause);
}
