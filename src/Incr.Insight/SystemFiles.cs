namespace Incr.Insight;

/// <summary>The files that come with the system. Every compile reads dozens, and nobody edits them.</summary>
public static class SystemFiles
{
    private static readonly string[] Folders =
    [
        .. from prefix in (string[])["/", "/usr/", "/usr/local/"]
        from name in (string[])["bin/", "sbin/", "etc/", "include/", "lib/", "lib32/", "lib64/", "libexec/", "share/"]
        select prefix + name,
        "/nix/store/",
    ];

    public static bool Has(string path) =>
        Array.Exists(Folders, folder => path.StartsWith(folder, StringComparison.Ordinal));
}
