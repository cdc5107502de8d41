namespace Incr.Engine.Tasks;

/// <summary>Keeps secrets out of what the caches store. Keys are made from the real texts.</summary>
public interface IRedactor
{
    bool HasSecret(string text);

    /// <summary>Puts a placeholder where each secret is.</summary>
    string Redact(string text);

    /// <summary>Puts back the secrets that this build knows. The placeholders of all others stay.</summary>
    string Restore(string text);
}
