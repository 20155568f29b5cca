// Making sockets, giving them addresses, and connecting them.

#include "preload.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    // The system doubles it. It is small, so that a writer soon feels a slow network.
    STREAM_BUFFER = 64 << 10,
    // A Unix-domain socket is not writable while over a quarter of its buffer is taken. So this
    // much, which the simulator discards after the handshake, makes a connection look under way.
    FILLER = STREAM_BUFFER / 2 + 1024,
};

// How far a handshake has come, as `FATE` tells it.
enum handshake { SUCCEEDED, UNDER_WAY, FAILED };

void hand_over(const void *value, socklen_t size, void *place, socklen_t *room) {
    if (!place || !room) return;
    memcpy(place, value, size < *room ? size : *room);
    *room = size;
}

void hand_over_endpoint(uint64_t address, uint64_t port, void *place, socklen_t *room) {
    struct sockaddr_in endpoint = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(address)};
    hand_over(&endpoint, sizeof endpoint, place, room);
}

int read_endpoint(const void *given, socklen_t length, uint64_t *address, uint64_t *port) {
    struct sockaddr_in endpoint;
    if (!given || length < sizeof endpoint) return EINVAL;
    memcpy(&endpoint, given, sizeof endpoint);
    *address = ntohl(endpoint.sin_addr.s_addr);
    *port = ntohs(endpoint.sin_port);
    return endpoint.sin_family == AF_INET ? 0 : EAFNOSUPPORT;
}

static void shrink_buffer(int fd) {
    REAL(setsockopt)(fd, SOL_SOCKET, SO_SNDBUF, &(int){STREAM_BUFFER}, sizeof(int));
}

EXPORT int socket(int family, int type, int protocol) {
    if (!settings()->are_given || family == AF_UNIX) return REAL(socket)(family, type, protocol);
    if (family != AF_INET) return fail(EAFNOSUPPORT);
    int kind = type & ~(SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (kind != SOCK_STREAM && kind != SOCK_DGRAM) return fail(EPERM);
    if (protocol && protocol != (kind == SOCK_STREAM ? IPPROTO_TCP : IPPROTO_UDP))
        return fail(EPROTONOSUPPORT);

    int fd = REAL(socket)(AF_UNIX, type, 0);
    if (fd < 0) return -1;
    struct stat file = {0};
    fstat(fd, &file);
    struct sockaddr_un address;
    struct name name = {SOCKET, {2 * file.st_ino + (kind == SOCK_DGRAM)}};
    if (REAL(bind)(fd, (struct sockaddr *)&address, spell(name, &address))) {
        close(fd);
        return fail(ENOBUFS);
    }
    if (kind == SOCK_STREAM) shrink_buffer(fd);
    return fd;
}

EXPORT int bind(int fd, const struct sockaddr *given, socklen_t length) {
    struct name own = own_name(fd);
    if (own.kind != SOCKET) return REAL(bind)(fd, given, length);
    uint64_t address, port;
    int error = read_endpoint(given, length, &address, &port);
    if (!error) error = ask(BIND, own.numbers[0], address, port, 0).error;
    return error ? fail(error) : 0;
}

EXPORT int listen(int fd, int backlog) {
    struct name own = own_name(fd);
    if (own.kind != SOCKET) return REAL(listen)(fd, backlog);
    if (REAL(listen)(fd, SOMAXCONN)) return -1;
    int error = ask(LISTEN, own.numbers[0], 0, 0, 0).error;
    return error ? fail(error) : 0;
}

EXPORT int accept4(int fd, struct sockaddr *place, socklen_t *room, int flags) {
    if (own_name(fd).kind != SOCKET) return REAL(accept4)(fd, place, room, flags);
    int accepted = REAL(accept4)(fd, (struct sockaddr *)NULL, NULL, flags);
    if (accepted < 0) return -1;
    struct name peer = peer_name(accepted);
    shrink_buffer(accepted);
    hand_over_endpoint(peer.numbers[3], peer.numbers[4], place, room);
    return accepted;
}

EXPORT int accept(int fd, struct sockaddr *place, socklen_t *room) {
    return accept4(fd, place, room, 0);
}

static short readiness(int fd) {
    struct pollfd watched = {.fd = fd, .events = POLLOUT};
    int error = errno;
    REAL(poll)(&watched, 1, 0);
    errno = error;
    return watched.revents;
}

static enum handshake handshake_of(struct name connection) {
    return ask(FATE, connection.numbers[0], false, 0, 0).numbers[0];
}

int take_error(int fd) {
    struct name peer = peer_name(fd);
    if (peer.kind != CONNECTION || !(readiness(fd) & POLLHUP)) return 0;
    return ask(FATE, peer.numbers[0], true, 0, 0).numbers[1];
}

// A blocking `connect` goes on after a handler with `SA_RESTART`, and `poll` does not.
static bool do_all_handlers_restart(void) {
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action;
        if (!sigaction(number, NULL, &action) && action.sa_handler != SIG_DFL &&
            action.sa_handler != SIG_IGN && !(action.sa_flags & SA_RESTART))
            return false;
    }
    return true;
}

static int await_handshake(int fd, struct name connection) {
    if (fcntl(fd, F_GETFL) & O_NONBLOCK) return fail(EINPROGRESS);
    struct timeval limit = {0};
    REAL(getsockopt)(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, &(socklen_t){sizeof limit});
    struct timespec timeout = {limit.tv_sec, 1000 * limit.tv_usec};
    struct pollfd watched = {.fd = fd, .events = POLLOUT};
    int ready;
    do ready = REAL(ppoll)(&watched, 1, limit.tv_sec || limit.tv_usec ? &timeout : NULL, NULL);
    while (ready < 0 && errno == EINTR && do_all_handlers_restart());
    if (ready <= 0) return fail(ready ? EINTR : EINPROGRESS);
    if (!(watched.revents & POLLHUP) || handshake_of(connection) == SUCCEEDED) return 0;
    return fail(take_error(fd) ?: ECONNABORTED);
}

// A socket may try again after a failed handshake, and a Unix-domain one connects only once.
static int renew(int fd) {
    int fresh = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fresh < 0) return -1;
    fcntl(fresh, F_SETFL, fcntl(fd, F_GETFL));
    dup3(fresh, fd, fcntl(fd, F_GETFD) & FD_CLOEXEC ? O_CLOEXEC : 0);
    return close(fresh);
}

static int connect_stream(int fd, uint64_t address, uint64_t port) {
    struct name peer = peer_name(fd);
    if (peer.kind == CONNECTION) {
        enum handshake handshake = handshake_of(peer);
        if (handshake == SUCCEEDED) return fail(EISCONN);
        if (handshake == UNDER_WAY)
            return await_handshake(fd, peer) ? fail(errno == EINPROGRESS ? EALREADY : errno) : 0;
        int untold = take_error(fd);
        if (untold) return fail(untold);
        if (renew(fd)) return -1;
    }
    struct answer answer = ask(CONNECT, own_name(fd).numbers[0], address, port, FILLER);
    if (answer.error) return fail(answer.error);
    uint64_t *told = answer.numbers;
    peer = (struct name){CONNECTION, {told[0], told[1], told[2], told[3], port}};
    struct sockaddr_un other;
    if (TEMP_FAILURE_RETRY(REAL(connect)(fd, (struct sockaddr *)&other, spell(peer, &other))))
        return -1;
    static const char filler[FILLER];
    REAL(send)(fd, filler, sizeof filler, MSG_DONTWAIT | MSG_NOSIGNAL);
    return await_handshake(fd, peer);
}

EXPORT int connect(int fd, const struct sockaddr *given, socklen_t length) {
    struct name own = own_name(fd);
    bool disconnects = given && length >= sizeof given->sa_family && given->sa_family == AF_UNSPEC;
    if (own.kind != SOCKET || disconnects) return REAL(connect)(fd, given, length);
    uint64_t address, port;
    int error = read_endpoint(given, length, &address, &port);
    if (error) return fail(error);
    if (!is_udp(own)) return connect_stream(fd, address, port);

    if (address == INADDR_ANY) address = INADDR_LOOPBACK;
    error = ask(ADDRESS_DATAGRAMS, own.numbers[0], address, port, true).error;
    if (error) return fail(error);
    struct sockaddr_un other;
    struct name stand_in = {STAND_IN, {own.numbers[0], address, port}};
    return REAL(connect)(fd, (struct sockaddr *)&other, spell(stand_in, &other));
}

EXPORT int getsockname(int fd, struct sockaddr *place, socklen_t *room) {
    struct name own = own_name(fd);
    if (own.kind != SOCKET) return REAL(getsockname)(fd, place, room);
    struct name peer = peer_name(fd);
    if (peer.kind == CONNECTION) {
        hand_over_endpoint(peer.numbers[1], peer.numbers[2], place, room);
        return 0;
    }
    struct answer answer = ask(LOCAL_NAME, own.numbers[0], 0, 0, 0);
    if (answer.error) return fail(answer.error);
    uint64_t address = answer.numbers[0];
    if (address == INADDR_ANY && peer.kind == STAND_IN)
        address = peer.numbers[1] == INADDR_LOOPBACK ? INADDR_LOOPBACK : settings()->address;
    hand_over_endpoint(address, answer.numbers[1], place, room);
    return 0;
}

EXPORT int getpeername(int fd, struct sockaddr *place, socklen_t *room) {
    struct name peer = peer_name(fd);
    if (peer.kind == STAND_IN) {
        hand_over_endpoint(peer.numbers[1], peer.numbers[2], place, room);
    } else if (peer.kind == CONNECTION) {
        if (readiness(fd) != POLLOUT && handshake_of(peer) != SUCCEEDED) return fail(ENOTCONN);
        hand_over_endpoint(peer.numbers[3], peer.numbers[4], place, room);
    } else {
        return REAL(getpeername)(fd, place, room);
    }
    return 0;
}
