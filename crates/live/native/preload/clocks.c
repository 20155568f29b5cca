// Clocks that agree with the real ones when the run begins, and then go at its rate.

#include "preload.h"

#include <sys/time.h>
#include <sys/times.h>
#include <unistd.h>

typedef __int128 nanos;

static bool is_scaled(void) { return settings()->rate != BILLION; }

// The system is to refuse any other, so it is passed on as it is.
static bool is_valid(struct timespec time) {
    return time.tv_sec >= 0 && time.tv_nsec >= 0 && time.tv_nsec < BILLION;
}

static nanos nanos_of(struct timespec time) { return (nanos)time.tv_sec * BILLION + time.tv_nsec; }

// Never zero, which often means "disarm", nor so late that the system's sums overflow.
static struct timespec positive_time(nanos time) {
    const nanos latest = (nanos)(INT64_MAX / 2) * BILLION;
    time = time < 1 ? 1 : time < latest ? time : latest;
    return (struct timespec){time / BILLION, time % BILLION};
}

static bool needs_scaling(struct timespec time) {
    return is_scaled() && is_valid(time) && (time.tv_sec || time.tv_nsec);
}

static nanos real_of(nanos simulated) {
    return (simulated * BILLION + settings()->rate - 1) / settings()->rate;
}

static nanos simulated_of(nanos real) { return real * settings()->rate / BILLION; }

// Not every call says which clock it means, but one counts from 1970 and the other from the boot.
static nanos origin_near(nanos time) {
    return time > settings()->realtime / 2 ? settings()->realtime : settings()->monotonic;
}

struct timespec real_span(struct timespec span) {
    return needs_scaling(span) ? positive_time(real_of(nanos_of(span))) : span;
}

struct timespec simulated_span(struct timespec span) {
    return needs_scaling(span) ? positive_time(simulated_of(nanos_of(span))) : span;
}

static struct timeval convert(struct timeval span, struct timespec (*scale)(struct timespec)) {
    if (span.tv_sec < 0 || span.tv_usec < 0 || !is_scaled()) return span;
    if (!span.tv_sec && !span.tv_usec) return span;
    struct timespec exact = positive_time((nanos)span.tv_sec * BILLION + (nanos)span.tv_usec * 1000);
    struct timespec rounded = positive_time(nanos_of(scale(exact)) + 999);
    return (struct timeval){rounded.tv_sec, rounded.tv_nsec / 1000};
}

struct timeval real_interval(struct timeval span) { return convert(span, real_span); }

struct timeval simulated_interval(struct timeval span) { return convert(span, simulated_span); }

struct timespec real_deadline(struct timespec deadline) {
    if (!needs_scaling(deadline)) return deadline;
    nanos time = nanos_of(deadline), origin = origin_near(time);
    return positive_time(origin + real_of(time - origin));
}

EXPORT int clock_gettime(clockid_t clock, struct timespec *now) {
    bool counts_cpu =
        clock < 0 || clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID;
    if (REAL(clock_gettime)(clock, now)) return -1;
    if (!is_scaled() || counts_cpu) return 0;
    nanos time = nanos_of(*now), origin = origin_near(time);
    *now = positive_time(origin + simulated_of(time - origin));
    return 0;
}

EXPORT int gettimeofday(struct timeval *now, void *zone) {
    if (REAL(gettimeofday)(now, zone)) return -1;
    struct timeval *volatile place = now;
    struct timespec exact;
    if (is_scaled() && place && !clock_gettime(CLOCK_REALTIME, &exact))
        *place = (struct timeval){exact.tv_sec, exact.tv_nsec / 1000};
    return 0;
}

EXPORT time_t time(time_t *place) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    if (place) *place = now.tv_sec;
    return now.tv_sec;
}

EXPORT clock_t times(struct tms *used) {
    clock_t ticks = REAL(times)(used);
    struct timespec now;
    if (!is_scaled() || ticks == -1 || clock_gettime(CLOCK_MONOTONIC, &now)) return ticks;
    return nanos_of(now) * sysconf(_SC_CLK_TCK) / BILLION;
}

EXPORT int timespec_get(struct timespec *now, int base) {
    return base == TIME_UTC && !clock_gettime(CLOCK_REALTIME, now) ? base : 0;
}
