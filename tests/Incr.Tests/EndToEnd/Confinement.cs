namespace Incr.Tests.EndToEnd;

/// <summary>Programs that start another under a seccomp filter, as a container or WSL2 does.</summary>
internal static class Confinement
{
    private const string Source = """
        #include <errno.h>
        #include <fcntl.h>
        #include <linux/filter.h>
        #include <linux/seccomp.h>
        #include <string.h>
        #include <sys/prctl.h>
        #include <sys/syscall.h>
        #include <sys/wait.h>
        #include <unistd.h>
        static int filter(int call, int word, int value, int verdict, int flags) {
          struct sock_filter code[] = {
            BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 3),
            BPF_STMT(BPF_LD | BPF_W | BPF_ABS, word), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, word ? value : call, 0, 1),
            BPF_STMT(BPF_RET | BPF_K, verdict), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
          prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
          return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &(struct sock_fprog){6, code});
        }
        int main(int count, char **words) {
          int status;
          if (strstr(words[0], "listen")) {
            if (filter(SYS_swapon, 0, 0, SECCOMP_RET_USER_NOTIF, SECCOMP_FILTER_FLAG_NEW_LISTENER) < 0) return 99;
            if (!fork()) return execvp(words[1], words + 1);
            return wait(&status) < 0 || !WIFEXITED(status) ? 99 : WEXITSTATUS(status);
          }
          int call = !strcmp(words[1], "seccomp") ? SYS_seccomp : !strcmp(words[1], "ptrace") ? SYS_ptrace
            : !strcmp(words[1], "pidfd_open") ? SYS_pidfd_open : SYS_process_vm_readv;
          status = !strcmp(words[1], "lock") ? filter(SYS_fcntl, 24, F_SETLK, SECCOMP_RET_ERRNO | EACCES, 0)
            : filter(call, 0, 0, SECCOMP_RET_ERRNO | EPERM, 0);
          return status ? 99 : execvp(words[2], words + 2);
        }
        """;

    /// <summary>
    /// Adds <c>./listen COMMAND</c>, which holds a listener, and <c>./fail CALL COMMAND</c>. The call is
    /// <c>seccomp</c>, <c>ptrace</c>, <c>pidfd_open</c>, <c>process_vm_readv</c>, or <c>lock</c> for a record lock that
    /// gets EACCES.
    /// </summary>
    public static Task AddToAsync(RealProject project)
    {
        project["confine.c"] = Source;
        return project.ExpectAsync("cc confine.c -o fail && cp fail listen");
    }
}
