// Finding the simulator, and asking it questions.

#include "preload.h"

#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void *next_symbol(const char *name, const char *version) {
    int error = errno;
    void *found = version ? dlvsym(RTLD_NEXT, name, version) : NULL;
    if (!found) found = dlsym(RTLD_NEXT, name);
    errno = error;
    return found;
}

const struct settings *settings(void) {
    static struct settings known = {.rate = BILLION};
    static bool is_read;
    // An allocator may ask the time before there is an environment.
    if (is_read || !environ) return &known;
    is_read = true;
    int error = errno;
    const char *run = getenv("GRIDWEAVE_RUN"), *host = getenv("GRIDWEAVE_HOST");
    struct settings found = {.are_given = true};
    const char *format = "%31s %" SCNu64 " %" SCNu64 " %" SCNu32 " %" SCNd64 " %" SCNd64 " %" SCNd64;
    if (run && host &&
        sscanf(run, format, found.run, &found.secret, &found.program, &found.address, &found.rate,
               &found.monotonic, &found.realtime) == 7 &&
        found.rate > 0) {
        snprintf(found.host, sizeof found.host, "%s", host);
        known = found;
    }
    errno = error;
    return &known;
}

// Before the program can start a thread, or change its environment.
__attribute__((constructor)) static void prepare(void) {
    settings();
    // Signal handlers call these, and must not be the first to look them up.
    int error = errno;
    (void)!write(-1, "", 0);
    send(-1, "", 0, 0);
    time(NULL);
    errno = error;
}

static int numbers_of(enum kind kind) {
    return kind == CONNECTION ? 5 : kind == STAND_IN ? 3 : kind == SOCKET;
}

socklen_t spell(struct name name, struct sockaddr_un *address) {
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    char *path = address->sun_path;
    size_t room = sizeof address->sun_path;
    size_t length = 1 + snprintf(path + 1, room - 1, "%s/%c", settings()->run, name.kind);
    for (int i = 0; i < numbers_of(name.kind) && length < room; i++)
        length += snprintf(path + length, room - length, "/%" PRIu64, name.numbers[i]);
    return offsetof(struct sockaddr_un, sun_path) + length;
}

struct name name_in(const void *given, socklen_t length) {
    const struct sockaddr_un *address = given;
    const char *run = settings()->run, *path = address->sun_path, *end = (char *)given + length;
    size_t prefix = 1 + strlen(run);
    struct name name = {.kind = NOT_OURS};
    if (!settings()->are_given || length > sizeof *address || path + prefix + 2 > end ||
        address->sun_family != AF_UNIX || path[0] || memcmp(path + 1, run, prefix - 1))
        return name;
    name.kind = path[prefix + 1];
    const char *at = path + prefix + 2;
    for (int i = 0; i < numbers_of(name.kind); i++)
        while (++at < end && *at != '/') name.numbers[i] = 10 * name.numbers[i] + (*at - '0');
    return name;
}

static struct name name_by(__typeof__(&getsockname) get, int fd) {
    struct sockaddr_un address;
    socklen_t length = sizeof address;
    int error = errno;
    if (get(fd, (struct sockaddr *)&address, &length)) length = 0;
    errno = error;
    return name_in(&address, length);
}

struct name own_name(int fd) { return name_by(REAL(getsockname), fd); }

struct name peer_name(int fd) { return name_by(REAL(getpeername), fd); }

struct question {
    uint64_t secret, program, verb, numbers[4];
    char text[LONGEST_HOST_NAME + 1];
};

// A socket for each question keeps threads, children and signal handlers from each other's answers.
static struct answer put(struct question *question) {
    question->secret = settings()->secret;
    question->program = settings()->program;
    struct answer answer = {.error = ENETDOWN};
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    struct sockaddr *place = (struct sockaddr *)&address;
    int error = errno, fd = REAL(socket)(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0) {
        answer.error = errno;
    } else {
        // The system chooses a name, for the answer to come to.
        if (!REAL(bind)(fd, place, sizeof address.sun_family) &&
            !REAL(connect)(fd, place, spell((struct name){.kind = SWITCHBOARD}, &address)) &&
            TEMP_FAILURE_RETRY(REAL(send)(fd, question, sizeof *question, MSG_NOSIGNAL)) > 0)
            TEMP_FAILURE_RETRY(REAL(recv)(fd, &answer, sizeof answer - 1, 0));
        close(fd);
    }
    errno = error;
    return answer;
}

struct answer ask(enum verb verb, uint64_t a, uint64_t b, uint64_t c, uint64_t d) {
    return put(&(struct question){.verb = verb, .numbers = {a, b, c, d}});
}

struct answer ask_about(enum verb verb, const char *text) {
    struct question question = {.verb = verb};
    if (strlen(text) >= sizeof question.text) return (struct answer){.error = ENOENT};
    strcpy(question.text, text);
    return put(&question);
}
