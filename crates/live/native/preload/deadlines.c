// Waits that end at a given time.

#include "preload.h"

#include <mqueue.h>
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>

// Some take a null deadline, and the others are passed one as they would have been.
#pragma GCC diagnostic ignored "-Wnonnull"

#define UNPACK(...) __VA_ARGS__

// A function whose last parameter is a deadline. The others and their names are in brackets.
#define WITH_DEADLINE(result, name, version, parameters, names)                                    \
    EXPORT result name(UNPACK parameters, const struct timespec *given) {                          \
        const struct timespec *volatile deadline = given;                                          \
        return REAL_VERSION(name, version)(UNPACK names, DEADLINE(deadline));                      \
    }

WITH_DEADLINE(int, pthread_cond_timedwait, "GLIBC_2.3.2", (pthread_cond_t *it, pthread_mutex_t *mutex), (it, mutex))
WITH_DEADLINE(int, pthread_mutex_timedlock, NULL, (pthread_mutex_t *it), (it))
WITH_DEADLINE(int, pthread_rwlock_timedrdlock, NULL, (pthread_rwlock_t *it), (it))
WITH_DEADLINE(int, pthread_rwlock_timedwrlock, NULL, (pthread_rwlock_t *it), (it))
WITH_DEADLINE(int, pthread_timedjoin_np, NULL, (pthread_t it, void **result), (it, result))
WITH_DEADLINE(int, sem_timedwait, NULL, (sem_t *it), (it))
WITH_DEADLINE(int, cnd_timedwait, NULL, (cnd_t *it, mtx_t *mutex), (it, mutex))
WITH_DEADLINE(int, mtx_timedlock, NULL, (mtx_t *it), (it))
WITH_DEADLINE(int, mq_timedsend, NULL, (mqd_t it, const char *text, size_t size, unsigned rank), (it, text, size, rank))
WITH_DEADLINE(ssize_t, mq_timedreceive, NULL, (mqd_t it, char *text, size_t size, unsigned *rank), (it, text, size, rank))

#if __GLIBC_PREREQ(2, 31)
WITH_DEADLINE(int, pthread_cond_clockwait, NULL, (pthread_cond_t *it, pthread_mutex_t *mutex, clockid_t clock), (it, mutex, clock))
WITH_DEADLINE(int, pthread_mutex_clocklock, NULL, (pthread_mutex_t *it, clockid_t clock), (it, clock))
WITH_DEADLINE(int, pthread_rwlock_clockrdlock, NULL, (pthread_rwlock_t *it, clockid_t clock), (it, clock))
WITH_DEADLINE(int, pthread_rwlock_clockwrlock, NULL, (pthread_rwlock_t *it, clockid_t clock), (it, clock))
WITH_DEADLINE(int, pthread_clockjoin_np, NULL, (pthread_t it, void **result, clockid_t clock), (it, result, clock))
WITH_DEADLINE(int, sem_clockwait, NULL, (sem_t *it, clockid_t clock), (it, clock))
#endif
