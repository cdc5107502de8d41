namespace Incr.Tests.EndToEnd;

/// <summary>Observing never lets a program run with fewer privileges than it would have had.</summary>
public sealed class PrivilegeTests : IDisposable
{
    private const string AsUser = "setpriv --reuid 65534 --regid 65534 --clear-groups";

    private readonly RealProject project = new();

    public void Dispose() => project.Dispose();

    [Theory]
    [InlineData("chown 1 tool; chmod u+s tool", AsUser, false)]
    [InlineData("chgrp 1 tool; chmod g+s tool", AsUser, false)]
    [InlineData("chown 65534 tool; chmod u+s tool", AsUser, true)]
    [InlineData("echo '#!/bin/sh' > tool; chown 1 tool; chmod u+s tool", AsUser, true)]
    [InlineData("chown 1 tool; chmod u+s tool", $"{AsUser} --no-new-privs", true)]
    public async Task A_program_is_refused_only_if_it_would_lose_privileges(string setup, string user, bool runs)
    {
        // Only root can make a program that belongs to another user.
        if (!Environment.IsPrivilegedProcess)
            return;
        (project["Makefile"], project["hidden"]) = ("out: ; @sh hidden && touch $@", "./tool");

        await project.ShellAsync($"cp /bin/true tool; cp $(command -v incr) .; chmod 777 .; {setup}; {user} ./incr");
        Assert.Equal(runs, project["out"] is not null);
    }
}
