namespace Incr.Storage;

/// <summary>The store cannot be used. No command may run without it, so this ends the build.</summary>
public sealed class StoreException(string action, Exception cause)
    : Exception($"cannot {action} '{IStore.Folder}': {cause.Message}");
