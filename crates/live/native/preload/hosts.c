// This host's name, and looking up the others. No look-up leaves the simulator.

#include "preload.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/utsname.h>
#include <unistd.h>

EXPORT int gethostname(char *place, size_t room) {
    if (!settings()->are_given) return REAL(gethostname)(place, room);
    return (size_t)snprintf(place, room, "%s", settings()->host) < room ? 0 : fail(ENAMETOOLONG);
}

EXPORT int __gethostname_chk(char *place, size_t room, size_t capacity) {
    if (room > capacity) __chk_fail();
    return gethostname(place, room);
}

EXPORT int uname(struct utsname *system) {
    if (REAL(uname)(system)) return -1;
    // A longer name is cut short.
    gethostname(system->nodename, sizeof system->nodename);
    return 0;
}

// The C library fills in the answer, for a name that has been made numeric.
EXPORT int getaddrinfo(const char *name, const char *service, const struct addrinfo *given,
                       struct addrinfo **list) {
    if (!settings()->are_given) return REAL(getaddrinfo)(name, service, given, list);
    struct addrinfo hints = given ? *given : (struct addrinfo){0};
    bool is_numeric = !name || hints.ai_flags & AI_NUMERICHOST || strchr(name, ':') ||
                      inet_aton(name, &(struct in_addr){0});
    hints.ai_flags = (hints.ai_flags | AI_NUMERICHOST) & ~AI_ADDRCONFIG;
    if (!name && hints.ai_family == AF_UNSPEC) hints.ai_family = AF_INET;
    if (is_numeric) return REAL(getaddrinfo)(name, service, &hints, list);

    struct answer host = ask_about(RESOLVE, name);
    if (host.error) return host.error == ENOENT ? EAI_NONAME : EAI_AGAIN;
    char numeric[INET_ADDRSTRLEN];
    inet_ntop(AF_INET, &(struct in_addr){htonl(host.numbers[0])}, numeric, sizeof numeric);
    int error = REAL(getaddrinfo)(numeric, service, &hints, list);
    if (!error && (*list)->ai_canonname) {
        free((*list)->ai_canonname);
        (*list)->ai_canonname = strdup(host.text);
    }
    return error;
}

EXPORT int getnameinfo(const struct sockaddr *given, socklen_t length, char *name, socklen_t room,
                       char *service, socklen_t service_room, int flags) {
    if (!settings()->are_given || !name || !room || flags & NI_NUMERICHOST)
        return REAL(getnameinfo)(given, length, name, room, service, service_room, flags);
    uint64_t address, port;
    struct answer host = {.error = read_endpoint(given, length, &address, &port)};
    if (!host.error) host = ask(RESOLVE_ADDRESS, address, 0, 0, 0);
    if (host.error && flags & NI_NAMEREQD) return EAI_NONAME;
    flags = (flags | NI_NUMERICHOST) & ~NI_NAMEREQD;
    int error = REAL(getnameinfo)(given, length, name, room, service, service_room, flags);
    if (error || host.error) return error;
    return (socklen_t)snprintf(name, room, "%s", host.text) < room ? 0 : EAI_OVERFLOW;
}

// What a `hostent` points to.
struct entry {
    char *aliases[1], *addresses[2];
    struct in_addr address;
    char name[LONGEST_HOST_NAME + 1];
};

static int fill(struct answer host, struct hostent *filled, char *buffer, size_t room,
                struct hostent **result, int *error) {
    *result = NULL;
    if (host.error) {
        *error = host.error == ENOENT ? HOST_NOT_FOUND : TRY_AGAIN;
        return 0;
    }
    size_t padding = -(uintptr_t)buffer % _Alignof(struct entry);
    if (room < padding + sizeof(struct entry)) {
        *error = NETDB_INTERNAL;
        return errno = ERANGE;
    }
    struct entry *entry = (struct entry *)(buffer + padding);
    *entry = (struct entry){.addresses = {(char *)&entry->address}};
    entry->address.s_addr = htonl(host.numbers[0]);
    strcpy(entry->name, host.text);
    *filled = (struct hostent){entry->name, entry->aliases, AF_INET, 4, entry->addresses};
    *result = filled;
    return 0;
}

EXPORT int gethostbyname2_r(const char *name, int family, struct hostent *filled, char *buffer,
                            size_t room, struct hostent **result, int *error) {
    if (!settings()->are_given)
        return REAL(gethostbyname2_r)(name, family, filled, buffer, room, result, error);
    struct answer host = {.error = ENOENT};
    struct in_addr numeric;
    if (family == AF_INET && inet_aton(name, &numeric)) {
        host = (struct answer){.numbers = {ntohl(numeric.s_addr)}};
        snprintf(host.text, sizeof host.text, "%s", name);
    } else if (family == AF_INET) {
        host = ask_about(RESOLVE, name);
    }
    return fill(host, filled, buffer, room, result, error);
}

EXPORT int gethostbyname_r(const char *name, struct hostent *filled, char *buffer, size_t room,
                           struct hostent **result, int *error) {
    return gethostbyname2_r(name, AF_INET, filled, buffer, room, result, error);
}

EXPORT int gethostbyaddr_r(const void *address, socklen_t size, int family, struct hostent *filled,
                           char *buffer, size_t room, struct hostent **result, int *error) {
    if (!settings()->are_given)
        return REAL(gethostbyaddr_r)(address, size, family, filled, buffer, room, result, error);
    struct answer host = {.error = ENOENT};
    uint32_t bits;
    if (family == AF_INET && size == sizeof bits) {
        memcpy(&bits, address, sizeof bits);
        host = ask(RESOLVE_ADDRESS, ntohl(bits), 0, 0, 0);
    }
    return fill(host, filled, buffer, room, result, error);
}

static struct hostent shared_result;
static char shared_buffer[4096];

EXPORT struct hostent *gethostbyname2(const char *name, int family) {
    struct hostent *result;
    gethostbyname2_r(name, family, &shared_result, shared_buffer, sizeof shared_buffer, &result,
                     &h_errno);
    return result;
}

EXPORT struct hostent *gethostbyname(const char *name) { return gethostbyname2(name, AF_INET); }

EXPORT struct hostent *gethostbyaddr(const void *address, socklen_t size, int family) {
    struct hostent *result;
    gethostbyaddr_r(address, size, family, &shared_result, shared_buffer, sizeof shared_buffer,
                    &result, &h_errno);
    return result;
}
