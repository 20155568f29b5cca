//! The packet network, through its public interface.

mod chaos;
mod congestion;
mod datagrams;
mod disciplines;
mod figures;
mod forwarding;
mod generators;
mod links;
mod plain;
mod rig;
mod rip;
mod routers;
mod sockets;
mod streams;
mod tcp;
mod tshark;
