//! A UDP port of the packet model, and the programs' sockets that share it.

mod socket;

use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex};

use gridweave_kernel::Process;
use gridweave_kernel::units::Bytes;
use gridweave_net::packet::socket::UdpSocket;
pub(super) use socket::Socket;

use super::wire::SocketId;
use super::{Bridge, lock};

pub(super) struct Port {
    simulated: UdpSocket,
    /// The latest first.
    sockets: Mutex<Vec<Arc<Socket>>>,
}

impl Port {
    pub(super) fn open(p: &mut Process, simulated: UdpSocket) -> Arc<Self> {
        let port = Arc::new(Self { simulated, sockets: Mutex::default() });
        let receiver = Arc::clone(&port);
        p.spawn("live port", |p| receiver.pump_in(p));
        port
    }

    pub(super) fn add(&self, bridge: &Arc<Bridge>, id: SocketId, address: Ipv4Addr) {
        lock(&self.sockets).insert(0, Arc::new(Socket::new(bridge, id, self.simulated, address)));
    }

    pub(super) fn set_buffer(&self, p: &Process, size: Bytes) {
        self.simulated.set_buffer(p, size);
    }

    pub(super) fn get(&self, id: SocketId) -> Option<Arc<Socket>> {
        lock(&self.sockets).iter().find(|socket| socket.id == id).cloned()
    }

    /// The port closes with its last socket.
    pub(super) async fn remove(&self, p: &Process, id: SocketId) {
        let Some(socket) = self.get(id) else { return };
        lock(&self.sockets).retain(|other| other.id != id);
        socket.close(p).await;
        if lock(&self.sockets).is_empty() {
            self.simulated.close(p);
            // The pump has to learn of that before the port is opened again.
            p.end_of_instant().await;
        }
    }

    async fn pump_in(self: Arc<Self>, mut p: Process) {
        p.daemonize();
        // Once the port is closed, its number may stand for another's.
        while !lock(&self.sockets).is_empty()
            && let Ok(datagram) = self.simulated.receive(&p).await
        {
            let mut sockets = lock(&self.sockets).clone();
            sockets.sort_by_key(|socket| !socket.is_connected_to(datagram.from));
            for socket in sockets {
                if socket.deliver(&mut p, &datagram).await {
                    break;
                }
            }
        }
    }
}
