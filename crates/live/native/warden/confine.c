// Denies a process and its descendants every kind of socket that could reach a network.

#include <errno.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#if defined __x86_64__
#define OWN_ABI AUDIT_ARCH_X86_64
#elif defined __aarch64__
#define OWN_ABI AUDIT_ARCH_AARCH64
#endif

enum {
    // The calls of the x32 ABI have this bit.
    FIRST_FOREIGN_CALL = 0x40000000,
    // A ring can open sockets without a call. Older headers lack the number.
    IO_URING_SETUP = 425,
};

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define SKIP_IF(test, value) BPF_JUMP(BPF_JMP | test | BPF_K, value, 1, 0)
#define SKIP_UNLESS(test, value) BPF_JUMP(BPF_JMP | test | BPF_K, value, 0, 1)
#define DENY(error) BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error)
#define ALLOW BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

int confine(void) {
    struct sock_filter rules[] = {
        LOAD(arch),
        SKIP_IF(BPF_JEQ, OWN_ABI), DENY(ENOSYS),
        LOAD(nr),
        SKIP_UNLESS(BPF_JGE, FIRST_FOREIGN_CALL), DENY(ENOSYS),
        SKIP_UNLESS(BPF_JEQ, IO_URING_SETUP), DENY(ENOSYS),
        SKIP_IF(BPF_JEQ, SYS_socket), ALLOW,
        LOAD(args[0]),
        SKIP_IF(BPF_JEQ, AF_UNIX), DENY(EACCES),
        ALLOW,
    };
    struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter);
}
