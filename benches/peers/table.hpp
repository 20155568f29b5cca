// The tables that the C++ drivers read and write. `cargo xtask race` makes their input, so it is trusted.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <locale>
#include <string>
#include <vector>

// Reads a CSV file into records that have an `operator>>`. No cell may hold a space.
template <typename Record>
std::vector<Record> read_table(const char* path) {
    // The stream is told that a comma is white space.
    static std::vector<std::ctype_base::mask> classes(
        std::ctype<char>::classic_table(), std::ctype<char>::classic_table() + std::ctype<char>::table_size);
    classes[','] |= std::ctype_base::space;

    std::ifstream in(path);
    in.imbue(std::locale(in.getloc(), new std::ctype<char>(classes.data())));
    std::string headings;
    std::getline(in, headings);
    std::vector<Record> records;
    for (Record record; in >> record;) records.push_back(record);
    if (records.empty() || !in.eof()) {
        std::cerr << "cannot read " << path << '\n';
        std::exit(EXIT_FAILURE);
    }
    return records;
}

struct Transfer {
    std::string id, sender, receiver;
    double start = 0;
    std::uint64_t bytes = 0;
    double finish = -1;
};

inline std::istream& operator>>(std::istream& in, Transfer& transfer) {
    return in >> transfer.id >> transfer.start >> transfer.sender >> transfer.receiver >> transfer.bytes;
}

// Ends the process at once, so that the peer is not charged for freeing its model.
[[noreturn]] inline void report_and_exit(const std::vector<Transfer>& transfers) {
    std::cout << "id,finish\n" << std::fixed << std::setprecision(9);
    for (const Transfer& transfer : transfers) {
        if (transfer.finish >= 0) std::cout << transfer.id << ',' << transfer.finish << '\n';
    }
    std::_Exit(std::cout.flush() ? EXIT_SUCCESS : EXIT_FAILURE);
}
