// Transfers over TCP in ns-3: ns3 LINKS.csv TRANSFERS.csv

#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/nix-vector-helper.h>
#include <ns3/point-to-point-module.h>

#include <unordered_map>

#include "table.hpp"

namespace {

constexpr unsigned SEGMENT_BYTES = 1460;
constexpr unsigned WINDOW_BYTES = 16 << 20;
constexpr char TCP[] = "ns3::TcpSocketFactory";

struct Link {
    std::string from, to, bandwidth, latency, queue_packets;
};

std::istream& operator>>(std::istream& in, Link& link) {
    return in >> link.from >> link.to >> link.bandwidth >> link.latency >> link.queue_packets;
}

struct Machine {
    ns3::Ptr<ns3::Node> node;
    ns3::Ipv4Address address;
    std::uint16_t next_port = 1024;
};

using Machines = std::unordered_map<std::string, Machine>;

// Where ns-3's defaults differ from gridweave's NewReno.
void match_tcp() {
    const std::pair<std::string, std::string> settings[] = {
        // It grows by the segments that are acknowledged, which `TcpNewReno` does not.
        {"TcpL4Protocol::SocketType", "ns3::TcpLinuxReno"},
        {"TcpL4Protocol::RecoveryType", "ns3::TcpClassicRecovery"},
        {"TcpSocket::SegmentSize", std::to_string(SEGMENT_BYTES)},
        {"TcpSocket::SndBufSize", std::to_string(WINDOW_BYTES)},
        // Never full, as that can crash ns-3.37 while it recovers from a loss.
        {"TcpSocket::RcvBufSize", std::to_string(4 * WINDOW_BYTES)},
        {"TcpSocket::ConnTimeout", "1s"},
        {"TcpSocket::DelAckTimeout", "40ms"},
        {"TcpSocketBase::ClockGranularity", "200ms"},
        {"TcpSocketBase::MinRto", "200ms"},
        {"TcpSocketBase::Timestamp", "false"},
        // gridweave keeps no closed connections, so ns-3 should not have to search through them.
        {"TcpSocketBase::MaxSegLifetime", "0.5"},
    };
    for (const auto& [name, value] : settings) ns3::Config::SetDefault("ns3::" + name, ns3::StringValue(value));
}

Machines build_network(const std::vector<Link>& links) {
    ns3::InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    // Routes on demand, which is much the quicker of ns-3's two ways on a large network.
    internet.SetRoutingHelper(ns3::Ipv4NixVectorHelper());
    ns3::Ipv4AddressHelper subnets("10.0.0.0", "255.255.255.252");
    ns3::PointToPointHelper cable;
    // This leaves the device's queue as the only one.
    cable.DisableFlowControl();

    Machines machines;
    for (const Link& link : links) {
        Machine &from = machines[link.from], &to = machines[link.to];
        for (Machine* end : {&from, &to}) {
            if (!end->node) internet.Install(end->node = ns3::CreateObject<ns3::Node>());
        }
        cable.SetDeviceAttribute("DataRate", ns3::StringValue(link.bandwidth));
        cable.SetChannelAttribute("Delay", ns3::StringValue(link.latency));
        cable.SetQueue("ns3::DropTailQueue", "MaxSize", ns3::StringValue(link.queue_packets + "p"));
        const auto interfaces = subnets.Assign(cable.Install(from.node, to.node));
        from.address = interfaces.GetAddress(0);
        to.address = interfaces.GetAddress(1);
        subnets.NewNetwork();
    }
    return machines;
}

void on_arrival(Transfer* transfer, ns3::PacketSink* sink, ns3::Ptr<const ns3::Packet>, const ns3::Address&) {
    if (sink->GetTotalRx() == transfer->bytes) transfer->finish = ns3::Simulator::Now().GetSeconds();
}

void schedule(Transfer& transfer, const Machine& sender, Machine& receiver) {
    const ns3::InetSocketAddress destination(receiver.address, receiver.next_port++);
    auto ends = ns3::PacketSinkHelper(TCP, destination).Install(receiver.node);
    const auto sink = ns3::DynamicCast<ns3::PacketSink>(ends.Get(0));
    sink->TraceConnectWithoutContext("Rx", ns3::MakeBoundCallback(on_arrival, &transfer, ns3::PeekPointer(sink)));

    ns3::BulkSendHelper source(TCP, destination);
    source.SetAttribute("MaxBytes", ns3::UintegerValue(transfer.bytes));
    // Few writes, each of whole segments.
    source.SetAttribute("SendSize", ns3::UintegerValue(1000 * SEGMENT_BYTES));
    ends.Add(source.Install(sender.node));
    ends.Start(ns3::Seconds(transfer.start));
}

}  // namespace

int main(int argc, char** argv) {
    if (argc != 3) {
        std::cerr << "usage: ns3 LINKS.csv TRANSFERS.csv\n";
        return EXIT_FAILURE;
    }
    match_tcp();
    Machines machines = build_network(read_table<Link>(argv[1]));
    std::vector<Transfer> transfers = read_table<Transfer>(argv[2]);
    for (Transfer& transfer : transfers) {
        schedule(transfer, machines.at(transfer.sender), machines.at(transfer.receiver));
    }
    ns3::Simulator::Run();
    report_and_exit(transfers);
}
