// Starts one live program, adopts whatever that leaves behind, and kills it all when the simulator
// hangs up. Being a process of its own, it does so even if the simulator is killed.
//
//     warden LIBRARIES INPUT EXECUTABLE ARGUMENT...
//
// Standard input is a socket to the simulator. What crosses it mirrors src/linux/warden.rs.

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

int confine(void);

enum order { START = 'S', TERMINATE = 'T' };
enum news { EXITED = 'X', NOT_CONFINED = 'C', NOT_STARTED = 'F', CPU_MICROS = 'U' };

static int simulator = STDIN_FILENO;
static pid_t program;

static void tell(enum news news, int64_t value) {
    send(simulator, (int64_t[]){news, value}, 2 * sizeof value, MSG_NOSIGNAL);
}

static _Noreturn void give_up(enum news news) {
    tell(news, errno);
    _exit(127);
}

// An inherited descriptor might be a real socket.
static void close_inherited(void) {
    DIR *open = opendir("/proc/self/fd");
    if (!open) give_up(NOT_CONFINED);
    for (struct dirent *entry; (entry = readdir(open));) {
        int fd = atoi(entry->d_name);
        if (fd > STDERR_FILENO && fd != dirfd(open)) close(fd);
    }
    closedir(open);
}

static void start(char **arguments, const char *run) {
    pid_t warden = getpid();
    if ((program = fork()) < 0) give_up(NOT_STARTED);
    if (program) return;
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    // A script's background job inherits these as ignored.
    signal(SIGINT, SIG_DFL);
    signal(SIGTERM, SIG_DFL);
    setpgid(0, 0);
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != warden) give_up(NOT_STARTED);
    simulator = fcntl(simulator, F_DUPFD_CLOEXEC, 3);
    int input = open(arguments[2], O_RDONLY | O_CLOEXEC);
    if (input < 0 || dup2(input, STDIN_FILENO) < 0) give_up(NOT_STARTED);
    if (setenv("LD_PRELOAD", arguments[1], 1) || setenv("GRIDWEAVE_RUN", run, 1))
        give_up(NOT_STARTED);
    if (confine()) give_up(NOT_CONFINED);
    execv(arguments[3], arguments + 4);
    give_up(NOT_STARTED);
}

// Returns what `waitpid` does.
static pid_t reap(int options) {
    int status;
    pid_t child = waitpid(-1, &status, options | __WALL);
    if (child > 0 && child == program) {
        tell(EXITED, status);
        program = 0;
    }
    return child;
}

// Their ids cannot pass to other processes, since only this one reaps them.
static void signal_children(int number) {
    FILE *children = fopen("/proc/thread-self/children", "re");
    if (!children) return;
    for (pid_t child; fscanf(children, "%d", &child) == 1;)
        if (number == SIGKILL || kill(-child, number)) kill(child, number);
    fclose(children);
}

// The children of those that die become ours, and are next.
static void kill_all(void) {
    do {
        while (reap(WNOHANG) > 0) {}
        signal_children(SIGKILL);
    } while (reap(0) > 0);
    struct rusage used;
    getrusage(RUSAGE_CHILDREN, &used);
    int64_t seconds = used.ru_utime.tv_sec + used.ru_stime.tv_sec;
    tell(CPU_MICROS, 1000000 * seconds + used.ru_utime.tv_usec + used.ru_stime.tv_usec);
}

int main(int count, char **arguments) {
    if (count < 5) return EXIT_FAILURE;
    // Out of reach of Ctrl-C, and of a `kill` that is aimed at the simulator's group or name.
    setsid();
    prctl(PR_SET_NAME, "live-warden");
    close_inherited();
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    signal(SIGCHLD, SIG_DFL);
    int signals = signalfd(-1, &all, SFD_CLOEXEC);
    if (signals < 0 || prctl(PR_SET_CHILD_SUBREAPER, 1)) give_up(NOT_STARTED);

    struct pollfd watched[] = {{.fd = simulator, .events = POLLIN}, {.fd = signals, .events = POLLIN}};
    while (TEMP_FAILURE_RETRY(poll(watched, 2, -1)) > 0) {
        if (watched[0].revents) {
            char order[256] = "";
            if (recv(simulator, order, sizeof order - 1, 0) <= 0) break;
            if (order[0] == START) start(arguments, order + 1);
            if (order[0] == TERMINATE) signal_children(SIGTERM);
        }
        struct signalfd_siginfo signal;
        if (watched[1].revents && read(signals, &signal, sizeof signal) > 0) {
            if (signal.ssi_signo == SIGTERM || signal.ssi_signo == SIGHUP) break;
            if (signal.ssi_signo != SIGCHLD) continue;
            pid_t child;
            while ((child = reap(WNOHANG)) > 0) {}
            // Nothing is left to mind.
            if (child < 0) break;
        }
    }
    kill_all();
    return EXIT_SUCCESS;
}
