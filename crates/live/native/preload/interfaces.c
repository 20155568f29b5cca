// The host's two interfaces, `lo` and `eth0`, in each of the ways that programs ask for them.

#include "preload.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/ioctl.h>

enum { LOOPBACK, ETHERNET, INTERFACES };
static char *const NAMES[] = {"lo", "eth0"};

static struct sockaddr_in endpoint_at(uint32_t address) {
    return (struct sockaddr_in){.sin_family = AF_INET, .sin_addr.s_addr = htonl(address)};
}

static struct sockaddr_in address_of(int interface) {
    return endpoint_at(interface == LOOPBACK ? INADDR_LOOPBACK : settings()->address);
}

static short flags_of(int interface) {
    return IFF_UP | IFF_RUNNING | (interface == LOOPBACK ? IFF_LOOPBACK : 0);
}

EXPORT int getifaddrs(struct ifaddrs **list) {
    if (!settings()->are_given) return REAL(getifaddrs)(list);
    // One block, since `freeifaddrs` frees just the first entry.
    struct {
        struct ifaddrs entry;
        struct sockaddr_in address, mask;
    } *all = calloc(INTERFACES, sizeof *all);
    if (!all) return -1;
    for (int i = 0; i < INTERFACES; i++) {
        all[i].address = address_of(i);
        all[i].mask = endpoint_at(IN_CLASSA_NET);
        all[i].entry = (struct ifaddrs){
            .ifa_next = i + 1 < INTERFACES ? &all[i + 1].entry : NULL,
            .ifa_name = NAMES[i],
            .ifa_flags = flags_of(i),
            .ifa_addr = (struct sockaddr *)&all[i].address,
            .ifa_netmask = (struct sockaddr *)&all[i].mask,
        };
    }
    *list = &all->entry;
    return 0;
}

EXPORT struct if_nameindex *if_nameindex(void) {
    if (!settings()->are_given) return REAL(if_nameindex)();
    struct if_nameindex *all = calloc(INTERFACES + 1, sizeof *all);
    for (int i = 0; all && i < INTERFACES; i++) all[i] = (struct if_nameindex){i + 1, strdup(NAMES[i])};
    return all;
}

EXPORT unsigned if_nametoindex(const char *name) {
    if (!settings()->are_given) return REAL(if_nametoindex)(name);
    for (int i = 0; i < INTERFACES; i++)
        if (!strncmp(name, NAMES[i], IFNAMSIZ)) return i + 1;
    errno = ENODEV;
    return 0;
}

static void put_address(struct ifreq *request, struct sockaddr_in address) {
    memcpy(&request->ifr_addr, &address, sizeof address);
}

static int list_all(struct ifconf *list) {
    int room = list->ifc_len / (int)sizeof(struct ifreq);
    int count = !list->ifc_req || room > INTERFACES ? INTERFACES : room;
    for (int i = 0; list->ifc_req && i < count; i++) {
        strncpy(list->ifc_req[i].ifr_name, NAMES[i], IFNAMSIZ - 1);
        put_address(&list->ifc_req[i], address_of(i));
    }
    list->ifc_len = count * sizeof(struct ifreq);
    return 0;
}

static int describe(unsigned long what, struct ifreq *request) {
    int interface = (int)if_nametoindex(request->ifr_name) - 1;
    if (interface < 0) return -1;
    memset(&request->ifr_ifru, 0, sizeof request->ifr_ifru);
    if (what == SIOCGIFADDR) put_address(request, address_of(interface));
    if (what == SIOCGIFNETMASK) put_address(request, endpoint_at(IN_CLASSA_NET));
    if (what == SIOCGIFFLAGS) request->ifr_flags = flags_of(interface);
    if (what == SIOCGIFINDEX) request->ifr_ifindex = interface + 1;
    if (what == SIOCGIFMTU) request->ifr_mtu = ETHERNET_MTU;
    return 0;
}

EXPORT int ioctl(int fd, unsigned long what, ...) {
    va_list list;
    va_start(list, what);
    void *argument = va_arg(list, void *);
    va_end(list);
    switch (what) {
    case SIOCGIFCONF:
    case SIOCGIFADDR:
    case SIOCGIFNETMASK:
    case SIOCGIFFLAGS:
    case SIOCGIFINDEX:
    case SIOCGIFMTU:
    case SIOCGIFHWADDR:
        if (argument && own_name(fd).kind == SOCKET)
            return what == SIOCGIFCONF ? list_all(argument) : describe(what, argument);
    }
    return REAL(ioctl)(fd, what, argument);
}
