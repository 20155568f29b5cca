// The addresses of datagrams, and the error with which a connection ends.

#include "preload.h"

#include <signal.h>
#include <sys/uio.h>
#include <unistd.h>

enum { LARGEST_DATAGRAM = 65507 };

// The simulator can only hang up, which looks like the end of the data or like a reset.
static ssize_t explained(int fd, ssize_t result) {
    if (result > 0 || (result < 0 && errno != ECONNRESET)) return result;
    int error = take_error(fd);
    return error ? fail(error) : result;
}

EXPORT ssize_t read(int fd, void *buffer, size_t size) {
    return size ? explained(fd, REAL(read)(fd, buffer, size)) : REAL(read)(fd, buffer, size);
}

EXPORT ssize_t readv(int fd, const struct iovec *pieces, int count) {
    return explained(fd, REAL(readv)(fd, pieces, count));
}

EXPORT ssize_t recv(int fd, void *buffer, size_t size, int flags) {
    return explained(fd, REAL(recv)(fd, buffer, size, flags));
}

EXPORT ssize_t recvmsg(int fd, struct msghdr *message, int flags) {
    // There is no queue of errors, and a Unix-domain socket would give data instead.
    if (flags & MSG_ERRQUEUE && own_name(fd).kind == SOCKET) return fail(EAGAIN);
    if (!message || !message->msg_name) return explained(fd, REAL(recvmsg)(fd, message, flags));
    struct sockaddr_storage source;
    struct msghdr own = *message;
    own.msg_name = &source;
    own.msg_namelen = sizeof source;
    ssize_t result = explained(fd, REAL(recvmsg)(fd, &own, flags));
    if (result < 0) return result;
    message->msg_controllen = own.msg_controllen;
    message->msg_flags = own.msg_flags;
    struct name sender = name_in(&source, own.msg_namelen);
    socklen_t *room = &message->msg_namelen;
    if (sender.kind == STAND_IN)
        hand_over_endpoint(sender.numbers[1], sender.numbers[2], message->msg_name, room);
    else
        hand_over(&source, sender.kind == CONNECTION ? 0 : own.msg_namelen, message->msg_name, room);
    return result;
}

EXPORT ssize_t recvfrom(int fd, void *buffer, size_t size, int flags, struct sockaddr *place,
                        socklen_t *room) {
    if (!place || !room) return recv(fd, buffer, size, flags);
    struct iovec piece = {buffer, size};
    struct msghdr message = {
        .msg_name = place, .msg_namelen = *room, .msg_iov = &piece, .msg_iovlen = 1};
    ssize_t result = recvmsg(fd, &message, flags);
    *room = message.msg_namelen;
    return result;
}

EXPORT int recvmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags,
                    struct timespec *timeout) {
    if (own_name(fd).kind != SOCKET) return REAL(recvmmsg)(fd, messages, count, flags, timeout);
    bool takes_fewer = timeout || flags & MSG_WAITFORONE;
    for (unsigned done = 0; done < count; done++) {
        int patience = done && takes_fewer ? MSG_DONTWAIT : 0;
        ssize_t size = recvmsg(fd, &messages[done].msg_hdr, (flags & ~MSG_WAITFORONE) | patience);
        if (size < 0) return done ? (int)done : -1;
        messages[done].msg_len = size;
    }
    return count;
}

EXPORT ssize_t __read_chk(int fd, void *buffer, size_t size, size_t capacity) {
    if (size > capacity) __chk_fail();
    return read(fd, buffer, size);
}

EXPORT ssize_t __recv_chk(int fd, void *buffer, size_t size, size_t capacity, int flags) {
    if (size > capacity) __chk_fail();
    return recv(fd, buffer, size, flags);
}

EXPORT ssize_t __recvfrom_chk(int fd, void *buffer, size_t size, size_t capacity, int flags,
                              struct sockaddr *place, socklen_t *room) {
    if (size > capacity) __chk_fail();
    return recvfrom(fd, buffer, size, flags, place, room);
}

static ssize_t send_datagram(int fd, struct name own, struct msghdr message, int flags) {
    uint64_t address, port;
    int error = read_endpoint(message.msg_name, message.msg_namelen, &address, &port);
    if (error || !port) return fail(error ?: EINVAL);
    if (address == INADDR_ANY) address = INADDR_LOOPBACK;
    struct sockaddr_un stand_in;
    message.msg_name = &stand_in;
    message.msg_namelen = spell((struct name){STAND_IN, {own.numbers[0], address, port}}, &stand_in);
    for (;;) {
        ssize_t result = REAL(sendmsg)(fd, &message, flags | MSG_NOSIGNAL);
        if (result >= 0 || (errno != ECONNREFUSED && errno != EPIPE)) return result;
        // The stand-in has yet to be made, or has been retired; or else this socket is shut.
        struct answer answer = ask(ADDRESS_DATAGRAMS, own.numbers[0], address, port, false);
        bool is_new = answer.numbers[0];
        if (answer.error) return fail(answer.error);
        if (!is_new) return REAL(sendmsg)(fd, &message, flags);
    }
}

// The first write after a failure gives the reason, and only later ones the signal.
static ssize_t send_to_peer(int fd, struct msghdr message, int flags) {
    message.msg_name = NULL;
    message.msg_namelen = 0;
    ssize_t result = REAL(sendmsg)(fd, &message, flags | MSG_NOSIGNAL);
    if (result >= 0 || (errno != EPIPE && errno != ECONNRESET)) return result;
    int error = take_error(fd);
    if (!error && !(flags & MSG_NOSIGNAL)) raise(SIGPIPE);
    return fail(error ?: EPIPE);
}

EXPORT ssize_t sendmsg(int fd, const struct msghdr *message, int flags) {
    struct name own = own_name(fd);
    if (own.kind != SOCKET || !message) return REAL(sendmsg)(fd, message, flags);
    if (!is_udp(own)) return send_to_peer(fd, *message, flags);
    size_t size = 0;
    for (size_t i = 0; i < message->msg_iovlen; i++) size += message->msg_iov[i].iov_len;
    if (size > LARGEST_DATAGRAM) return fail(EMSGSIZE);
    bool has_address = message->msg_name && message->msg_namelen;
    return has_address ? send_datagram(fd, own, *message, flags) : REAL(sendmsg)(fd, message, flags);
}

EXPORT ssize_t sendto(int fd, const void *buffer, size_t size, int flags,
                      const struct sockaddr *address, socklen_t length) {
    struct iovec piece = {(void *)buffer, size};
    struct msghdr message = {
        .msg_name = (void *)address, .msg_namelen = length, .msg_iov = &piece, .msg_iovlen = 1};
    return sendmsg(fd, &message, flags);
}

EXPORT ssize_t send(int fd, const void *buffer, size_t size, int flags) {
    return sendto(fd, buffer, size, flags, (struct sockaddr *)NULL, 0);
}

EXPORT ssize_t write(int fd, const void *buffer, size_t size) {
    return own_name(fd).kind == SOCKET ? send(fd, buffer, size, 0) : REAL(write)(fd, buffer, size);
}

EXPORT ssize_t writev(int fd, const struct iovec *pieces, int count) {
    if (count < 0 || own_name(fd).kind != SOCKET) return REAL(writev)(fd, pieces, count);
    return sendmsg(fd, &(struct msghdr){.msg_iov = (struct iovec *)pieces, .msg_iovlen = count}, 0);
}

EXPORT int sendmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags) {
    if (own_name(fd).kind != SOCKET) return REAL(sendmmsg)(fd, messages, count, flags);
    for (unsigned done = 0; done < count; done++) {
        ssize_t size = sendmsg(fd, &messages[done].msg_hdr, flags);
        if (size < 0) return done ? (int)done : -1;
        messages[done].msg_len = size;
    }
    return count;
}
