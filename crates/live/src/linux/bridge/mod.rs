//! Joins the programs' Unix-domain sockets to the sockets of the packet model.
//!
//! Each job is a simulated process that reads and writes a real socket without blocking, and waits
//! for the [`Watcher`] where it would block.

mod information;
mod ports;
mod switchboard;
mod tcp;
mod udp;
mod watcher;
mod wire;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use gridweave_kernel::Simulation;
use gridweave_net::packet::PacketNetwork;
use rustix::net::SocketType;
use rustix::rand::{GetRandomFlags, getrandom};
use switchboard::Switchboard;
use watcher::Watcher;
pub(super) use watcher::ready_in;
use wire::{Name, Run};

use crate::directory::Directory;
use crate::error::Attempt;
use crate::{Counts, Error, Live, ProgramId};

/// What those processes share with each other and with the session.
pub(super) struct Bridge {
    pub(super) directory: Directory,
    pub(super) watcher: Watcher,
    live: Live,
    network: PacketNetwork,
    run: Run,
    /// Any user can see the sockets' names, but only a program's owner its environment.
    secret: u64,
    counts: Mutex<Counts>,
    connections: Mutex<tcp::Register>,
    newly_serving: Mutex<Vec<ProgramId>>,
}

impl Bridge {
    pub(super) fn open(
        live: &Live,
        sim: &mut Simulation,
        network: &PacketNetwork,
    ) -> Result<Arc<Self>, Error> {
        let mut random = [[0; 8]; 2];
        getrandom(random.as_flattened_mut(), GetRandomFlags::empty()).to("draw a random name")?;
        let [run, secret] = random.map(u64::from_ne_bytes);
        let bridge = Arc::new(Self {
            directory: live.directory()?,
            watcher: Watcher::new().to("watch sockets")?,
            live: live.clone(),
            network: network.clone(),
            run: Run::new(run),
            secret,
            counts: Mutex::default(),
            connections: Mutex::default(),
            newly_serving: Mutex::default(),
        });
        let socket = bridge.run.bind(SocketType::DGRAM, Name::Switchboard).to("open a socket")?;
        let switchboard = Switchboard::new(Arc::clone(&bridge));
        sim.spawn(&format!("live programs {run:x}"), |p| switchboard.serve(p, socket));
        Ok(bridge)
    }

    /// How a program's library finds the switchboard, and what it tells it.
    pub(super) fn credentials(&self, program: ProgramId) -> String {
        let address = self.directory.address(self.live.programs[program.0].node).to_bits();
        format!("{} {} {} {address}", self.run, self.secret, program.0)
    }

    /// The programs that have opened a port since the last call.
    pub(super) fn take_newly_serving(&self) -> Vec<ProgramId> {
        std::mem::take(&mut lock(&self.newly_serving))
    }

    pub(super) fn has_lacked_descriptors(&self) -> bool {
        self.run.has_lacked_descriptors()
    }

    pub(super) fn counts(&self) -> Counts {
        *lock(&self.counts)
    }
}

/// A panic ends the run, so nothing half done is ever used.
fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
