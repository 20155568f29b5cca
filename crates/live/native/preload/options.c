// Socket options. Most of IP's and TCP's are accepted, and change nothing.

#include "preload.h"

#include <limits.h>
#include <netinet/tcp.h>
#include <netinet/udp.h>
#include <sys/time.h>

enum { TCP_IP_HEADERS = 40, DEFAULT_TTL = 64 };

static bool is_timeout(int level, int option, socklen_t size) {
    return level == SOL_SOCKET && (option == SO_RCVTIMEO || option == SO_SNDTIMEO) &&
           size >= sizeof(struct timeval);
}

// A program that believed in these would send or expect what never comes.
static bool is_refused(int level, int option) {
    if (level == IPPROTO_UDP || level == IPPROTO_IPV6) return true;
    if (level == IPPROTO_IP) return option == IP_ADD_MEMBERSHIP || option == IP_PKTINFO;
    return level == IPPROTO_TCP && (option == TCP_CONGESTION || option == TCP_ULP);
}

EXPORT int setsockopt(int fd, int level, int option, const void *value, socklen_t size) {
    if (value && is_timeout(level, option, size)) {
        struct timeval real = real_interval(*(const struct timeval *)value);
        return REAL(setsockopt)(fd, level, option, &real, sizeof real);
    }
    struct name own = own_name(fd);
    if (own.kind != SOCKET) return REAL(setsockopt)(fd, level, option, value, size);
    if (level != SOL_SOCKET) return is_refused(level, option) ? fail(ENOPROTOOPT) : 0;
    switch (option) {
    case SO_RCVBUF:
    case SO_RCVBUFFORCE:
        if (!value || size < sizeof(int)) return fail(EINVAL);
        // An accepted socket goes by the name of its listener.
        if (*(const int *)value > 0 && peer_name(fd).kind != CONNECTION)
            ask(WINDOW, own.numbers[0], *(const int *)value, 0, 0);
        return 0;
    case SO_REUSEADDR:
    case SO_REUSEPORT:
        if (!value || size < sizeof(int)) return fail(EINVAL);
        if (*(const int *)value && (is_udp(own) || option == SO_REUSEPORT))
            ask(SHARE, own.numbers[0], 0, 0, 0);
        return option == SO_REUSEADDR ? REAL(setsockopt)(fd, level, option, value, size) : 0;
    case SO_SNDBUF:
    case SO_SNDBUFFORCE:
    case SO_BINDTODEVICE:
        return 0;
    default:
        return REAL(setsockopt)(fd, level, option, value, size);
    }
}

static int give(const void *value, socklen_t size, void *place, socklen_t *room) {
    hand_over(value, size < *room ? size : *room, place, room);
    return 0;
}

static int give_int(int value, void *place, socklen_t *room) {
    return give(&value, sizeof value, place, room);
}

static struct tcp_info status_of(int fd) {
    struct tcp_info info = {.tcpi_state = TCP_CLOSE, .tcpi_snd_mss = ETHERNET_MTU - TCP_IP_HEADERS};
    struct name peer = peer_name(fd);
    struct answer answer = {.error = ENOTCONN};
    if (peer.kind == CONNECTION) answer = ask(STATUS, peer.numbers[0], 0, 0, 0);
    if (!answer.error) {
        info.tcpi_state = TCP_ESTABLISHED;
        info.tcpi_snd_mss = answer.numbers[0];
        info.tcpi_snd_cwnd = answer.numbers[1];
        info.tcpi_rtt = answer.numbers[2];
        info.tcpi_total_retrans = answer.numbers[3];
    }
    info.tcpi_rcv_mss = info.tcpi_advmss = info.tcpi_snd_mss;
    info.tcpi_pmtu = info.tcpi_snd_mss + TCP_IP_HEADERS;
    return info;
}

static int get_of_tcp(int fd, int option, void *place, socklen_t *room) {
    switch (option) {
    case TCP_INFO:
        // The system's own struct is longer than the C library's.
        memset(place, 0, *room);
        struct tcp_info info = status_of(fd);
        return give(&info, sizeof info, place, &(socklen_t){*room});
    case TCP_MAXSEG:
        return give_int(status_of(fd).tcpi_snd_mss, place, room);
    case TCP_CONGESTION:
        return fail(ENOPROTOOPT);
    default:
        return give_int(option == TCP_NODELAY, place, room);
    }
}

static int get_of_socket(int fd, struct name own, int option, void *place, socklen_t *room) {
    switch (option) {
    case SO_DOMAIN:
        return give_int(AF_INET, place, room);
    case SO_PROTOCOL:
        return give_int(is_udp(own) ? IPPROTO_UDP : IPPROTO_TCP, place, room);
    case SO_ERROR:
        REAL(getsockopt)(fd, SOL_SOCKET, SO_ERROR, &(int){0}, &(socklen_t){sizeof(int)});
        return give_int(take_error(fd), place, room);
    case SO_RCVBUF:
    case SO_SNDBUF: {
        // Linux reports twice what was set.
        uint64_t twice = 2 * ask(WINDOW, own.numbers[0], 0, 0, 0).numbers[0];
        return give_int(twice < INT_MAX ? twice : INT_MAX, place, room);
    }
    default:
        return REAL(getsockopt)(fd, SOL_SOCKET, option, place, room);
    }
}

EXPORT int getsockopt(int fd, int level, int option, void *place, socklen_t *room) {
    if (!place || !room) return REAL(getsockopt)(fd, level, option, place, room);
    if (is_timeout(level, option, *room)) {
        if (REAL(getsockopt)(fd, level, option, place, room)) return -1;
        *(struct timeval *)place = simulated_interval(*(struct timeval *)place);
        return 0;
    }
    struct name own = own_name(fd);
    if (own.kind != SOCKET) return REAL(getsockopt)(fd, level, option, place, room);
    if (level == SOL_SOCKET) return get_of_socket(fd, own, option, place, room);
    if (level == IPPROTO_TCP && !is_udp(own)) return get_of_tcp(fd, option, place, room);
    if (level != IPPROTO_IP) return fail(ENOPROTOOPT);
    if (option == IP_OPTIONS) return give("", 0, place, room);
    return give_int(option == IP_TTL ? DEFAULT_TTL : option == IP_MTU ? ETHERNET_MTU : 0, place, room);
}
