// The library that is loaded into live programs. Each of their IP sockets is a real Unix-domain
// socket whose other end the simulator holds, so that reading, writing, polling and inheriting need
// no imitation. A socket's abstract name says what it stands for, so no table has to survive
// `fork`, `exec` or `dup`.
//
// Names and questions mirror src/linux/bridge/wire.rs.

#pragma once

#include <dlfcn.h>
#include <errno.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>

#define EXPORT __attribute__((visibility("default")))

// The C library's function of this name. Asking for a version avoids an older one with another ABI.
#define REAL_VERSION(name, version)                                                                \
    ({                                                                                             \
        static void *cached;                                                                       \
        void *found = __atomic_load_n(&cached, __ATOMIC_RELAXED);                                  \
        if (!found) __atomic_store_n(&cached, found = next_symbol(#name, version), __ATOMIC_RELAXED); \
        (__typeof__(&name))found;                                                                  \
    })
#define REAL(name) REAL_VERSION(name, NULL)

void *next_symbol(const char *name, const char *version);
// What a fortified program calls when a buffer is too small.
void __chk_fail(void) __attribute__((noreturn));

static inline int fail(int error) {
    errno = error;
    return -1;
}

enum { BILLION = 1000000000, LONGEST_HOST_NAME = 255, ETHERNET_MTU = 1500 };

struct settings {
    // Without them, every call goes straight to the C library.
    bool are_given;
    char run[32];
    uint64_t secret, program;
    uint32_t address;
    char host[LONGEST_HOST_NAME + 1];
    // Simulated nanoseconds in a real second.
    int64_t rate;
    // Where the two real clocks stood when the run began, in nanoseconds.
    int64_t monotonic, realtime;
};

const struct settings *settings(void);

enum kind {
    NOT_OURS = 0,
    // A program's socket: its id.
    SOCKET = 's',
    // The simulator's end of a connection: its number, and the local and remote address and port.
    CONNECTION = 'c',
    // What stands for a remote UDP port: the id of the program's socket, an address and a port.
    STAND_IN = 'u',
    SWITCHBOARD = 'q',
};

struct name {
    enum kind kind;
    uint64_t numbers[5];
};

// The lowest bit of a socket's id.
static inline bool is_udp(struct name socket) { return socket.numbers[0] & 1; }

socklen_t spell(struct name name, struct sockaddr_un *address);
struct name name_in(const void *address, socklen_t length);
// These two leave `errno` alone.
struct name own_name(int fd);
struct name peer_name(int fd);

enum verb {
    BIND = 'b',
    SHARE = 'p',
    LISTEN = 'l',
    CONNECT = 'c',
    ADDRESS_DATAGRAMS = 'u',
    LOCAL_NAME = 'n',
    WINDOW = 'w',
    FATE = 'f',
    STATUS = 's',
    RESOLVE = 'h',
    RESOLVE_ADDRESS = 'r',
};

struct answer {
    uint64_t error, numbers[4];
    char text[LONGEST_HOST_NAME + 1];
};

// Both leave `errno` alone.
struct answer ask(enum verb verb, uint64_t a, uint64_t b, uint64_t c, uint64_t d);
struct answer ask_about(enum verb verb, const char *text);

// Copies as much as there is room for, and says how much there was, as the system does.
void hand_over(const void *value, socklen_t size, void *place, socklen_t *room);
void hand_over_endpoint(uint64_t address, uint64_t port, void *place, socklen_t *room);

// Returns 0, or the error for an address that is not IPv4.
int read_endpoint(const void *given, socklen_t length, uint64_t *address, uint64_t *port);

// Why a connection has ended, once, or else 0.
int take_error(int fd);

// A simulated duration as a real one, rounded up, and back.
struct timespec real_span(struct timespec simulated);
struct timespec simulated_span(struct timespec real);
struct timeval real_interval(struct timeval simulated);
struct timeval simulated_interval(struct timeval real);
struct timespec real_deadline(struct timespec simulated);

// A pointer to the real value, or none.
#define CONVERTED(convert, given) ((given) ? (struct timespec[]){convert(*(given))} : NULL)
#define SPAN(given) CONVERTED(real_span, given)
#define DEADLINE(given) CONVERTED(real_deadline, given)
