// Transfers as flows in SimGrid: simgrid PLATFORM.xml TRANSFERS.csv [--cfg=...]

#include <simgrid/s4u.hpp>

#include "table.hpp"

using simgrid::s4u::Actor;
using simgrid::s4u::Comm;
using simgrid::s4u::CommPtr;
using simgrid::s4u::Engine;
using simgrid::s4u::Host;

int main(int argc, char** argv) {
    Engine engine(&argc, argv);
    if (argc != 3) {
        std::cerr << "usage: simgrid PLATFORM.xml TRANSFERS.csv [--cfg=...]\n";
        return EXIT_FAILURE;
    }
    engine.load_platform(argv[1]);
    std::vector<Transfer> transfers = read_table<Transfer>(argv[2]);

    // One actor starts them all, in the order of the rows. An actor for each would charge SimGrid
    // for stacks that the work does not need.
    Actor::create("starter", engine.get_all_hosts().front(), [&] {
        std::vector<CommPtr> flows;
        for (const Transfer& transfer : transfers) {
            simgrid::s4u::this_actor::sleep_until(transfer.start);
            flows.push_back(
                Comm::sendto_async(Host::by_name(transfer.sender), Host::by_name(transfer.receiver), transfer.bytes));
        }
        for (std::size_t row = 0; row < flows.size(); ++row) {
            transfers[row].finish = flows[row]->wait()->get_finish_time();
        }
    });
    engine.run();
    report_and_exit(transfers);
}
