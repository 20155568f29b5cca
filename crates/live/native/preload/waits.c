// Sleeps, timeouts and timers, in simulated time.

#include "preload.h"

#include <limits.h>
#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/sem.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <threads.h>
#include <unistd.h>

static struct timespec of_millis(int millis) {
    return (struct timespec){millis / 1000, millis % 1000 * 1000000};
}

EXPORT int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
                           struct timespec *left) {
    if (flags & TIMER_ABSTIME) return REAL(clock_nanosleep)(clock, flags, DEADLINE(time), left);
    int error = REAL(clock_nanosleep)(clock, flags, SPAN(time), left);
    if (error == EINTR && left) *left = simulated_span(*left);
    return error;
}

EXPORT int nanosleep(const struct timespec *span, struct timespec *left) {
    int error = clock_nanosleep(CLOCK_MONOTONIC, 0, span, left);
    return error ? fail(error) : 0;
}

EXPORT int thrd_sleep(const struct timespec *span, struct timespec *left) {
    return !nanosleep(span, left) ? 0 : errno == EINTR ? -1 : -2;
}

EXPORT int usleep(useconds_t micros) {
    return nanosleep(&(struct timespec){micros / 1000000, micros % 1000000 * 1000}, NULL);
}

EXPORT unsigned sleep(unsigned seconds) {
    struct timespec span = {seconds, 0};
    return nanosleep(&span, &span) ? span.tv_sec : 0;
}

EXPORT int ppoll(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
                 const sigset_t *mask) {
    return REAL(ppoll)(fds, count, SPAN(timeout), mask);
}

EXPORT int poll(struct pollfd *fds, nfds_t count, int millis) {
    struct timespec timeout = of_millis(millis);
    return ppoll(fds, count, millis < 0 ? NULL : &timeout, NULL);
}

EXPORT int __poll_chk(struct pollfd *fds, nfds_t count, int millis, size_t capacity) {
    if (count > capacity / sizeof *fds) __chk_fail();
    return poll(fds, count, millis);
}

EXPORT int __ppoll_chk(struct pollfd *fds, nfds_t count, const struct timespec *timeout,
                       const sigset_t *mask, size_t capacity) {
    if (count > capacity / sizeof *fds) __chk_fail();
    return ppoll(fds, count, timeout, mask);
}

EXPORT int select(int count, fd_set *reads, fd_set *writes, fd_set *faults, struct timeval *timeout) {
    if (timeout) *timeout = real_interval(*timeout);
    int ready = REAL(select)(count, reads, writes, faults, timeout);
    if (timeout) *timeout = simulated_interval(*timeout);
    return ready;
}

EXPORT int pselect(int count, fd_set *reads, fd_set *writes, fd_set *faults,
                   const struct timespec *timeout, const sigset_t *mask) {
    return REAL(pselect)(count, reads, writes, faults, SPAN(timeout), mask);
}

EXPORT int epoll_pwait(int fd, struct epoll_event *events, int most, int millis,
                       const sigset_t *mask) {
    if (millis > 0) {
        struct timespec real = real_span(of_millis(millis));
        int64_t whole = real.tv_sec * 1000 + (real.tv_nsec + 999999) / 1000000;
        millis = whole < INT_MAX ? whole : INT_MAX;
    }
    return REAL(epoll_pwait)(fd, events, most, millis, mask);
}

EXPORT int epoll_wait(int fd, struct epoll_event *events, int most, int millis) {
    return epoll_pwait(fd, events, most, millis, NULL);
}

#if __GLIBC_PREREQ(2, 35)
EXPORT int epoll_pwait2(int fd, struct epoll_event *events, int most,
                        const struct timespec *timeout, const sigset_t *mask) {
    return REAL(epoll_pwait2)(fd, events, most, SPAN(timeout), mask);
}
#endif

EXPORT int sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *timeout) {
    return REAL(sigtimedwait)(set, info, SPAN(timeout));
}

EXPORT int semtimedop(int set, struct sembuf *steps, size_t count, const struct timespec *timeout) {
    return REAL(semtimedop)(set, steps, count, SPAN(timeout));
}

// The standard libraries of Rust and C++ wait on futexes by this function.
EXPORT long syscall(long number, ...) {
    long given[6];
    va_list list;
    va_start(list, number);
    for (int i = 0; i < 6; i++) given[i] = va_arg(list, long);
    va_end(list);
    if (number == SYS_nanosleep) return nanosleep((void *)given[0], (void *)given[1]);
    if (number == SYS_clock_gettime) return clock_gettime(given[0], (void *)given[1]);
    struct timespec real, *timeout = (struct timespec *)given[3];
    int command = given[1] & FUTEX_CMD_MASK;
    if (number == SYS_futex && timeout && (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET)) {
        real = command == FUTEX_WAIT ? real_span(*timeout) : real_deadline(*timeout);
        given[3] = (long)&real;
    }
    return REAL(syscall)(number, given[0], given[1], given[2], given[3], given[4], given[5]);
}

static struct itimerspec real_setting(const struct itimerspec *given, bool is_absolute) {
    struct timespec first = (is_absolute ? real_deadline : real_span)(given->it_value);
    return (struct itimerspec){real_span(given->it_interval), first};
}

static int with_simulated(int result, struct itimerspec *setting) {
    if (!result && setting)
        *setting = (struct itimerspec){simulated_span(setting->it_interval),
                                       simulated_span(setting->it_value)};
    return result;
}

EXPORT int timerfd_settime(int fd, int flags, const struct itimerspec *given, struct itimerspec *old) {
    struct itimerspec real = real_setting(given, flags & TFD_TIMER_ABSTIME);
    return with_simulated(REAL(timerfd_settime)(fd, flags, &real, old), old);
}

EXPORT int timerfd_gettime(int fd, struct itimerspec *setting) {
    return with_simulated(REAL(timerfd_gettime)(fd, setting), setting);
}

EXPORT int timer_settime(timer_t timer, int flags, const struct itimerspec *given,
                         struct itimerspec *old) {
    struct itimerspec real = real_setting(given, flags & TIMER_ABSTIME);
    return with_simulated(REAL_VERSION(timer_settime, "GLIBC_2.3.3")(timer, flags, &real, old), old);
}

EXPORT int timer_gettime(timer_t timer, struct itimerspec *setting) {
    return with_simulated(REAL_VERSION(timer_gettime, "GLIBC_2.3.3")(timer, setting), setting);
}

static int with_simulated_interval(int result, int which, struct itimerval *setting) {
    if (!result && setting && which == ITIMER_REAL)
        *setting = (struct itimerval){simulated_interval(setting->it_interval),
                                      simulated_interval(setting->it_value)};
    return result;
}

EXPORT int setitimer(__itimer_which_t which, const struct itimerval *given, struct itimerval *old) {
    struct itimerval real;
    if (given && which == ITIMER_REAL) {
        real = (struct itimerval){real_interval(given->it_interval), real_interval(given->it_value)};
        given = &real;
    }
    return with_simulated_interval(REAL(setitimer)(which, given, old), which, old);
}

EXPORT int getitimer(__itimer_which_t which, struct itimerval *setting) {
    return with_simulated_interval(REAL(getitimer)(which, setting), which, setting);
}

EXPORT useconds_t ualarm(useconds_t first, useconds_t interval) {
    struct itimerval old;
    if (setitimer(ITIMER_REAL, &(struct itimerval){{0, interval}, {0, first}}, &old)) return -1;
    return old.it_value.tv_sec * 1000000 + old.it_value.tv_usec;
}

EXPORT unsigned alarm(unsigned seconds) {
    struct itimerval old = {0};
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_sec = seconds}, &old);
    return old.it_value.tv_sec + (old.it_value.tv_usec > 0);
}
