//! Answers the library's questions. None takes simulated time, so no program holds up another.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::OwnedFd;
use std::sync::Arc;

use gridweave_kernel::Process;
use gridweave_kernel::units::Bytes;
use gridweave_net::packet::socket::Endpoint;
use gridweave_net::topology::NodeId;
use rustix::io::{Errno, Result};
use rustix::net::{self, RecvFlags, SendFlags};

use super::ports::{Ports, Subject};
use super::tcp::{Call, Callee};
use super::wire::{Answer, BYTES_OF_QUESTION, EndId, Question};
use super::{Bridge, lock};
use crate::ProgramId;
use crate::directory::INFORMATION;

/// As on Linux.
const SMALLEST_WINDOW: u64 = 1_152;
/// No program can listen there.
const NO_PORT: u16 = 0;

pub(super) struct Switchboard {
    bridge: Arc<Bridge>,
    ports: Ports,
}

impl Switchboard {
    pub(super) fn new(bridge: Arc<Bridge>) -> Self {
        Self { ports: Ports::new(Arc::clone(&bridge)), bridge }
    }

    pub(super) async fn serve(mut self, mut p: Process, line: OwnedFd) {
        p.daemonize();
        loop {
            // Each time, so that a stream of questions cannot hold the clock still.
            self.bridge.watcher.readable(&p, &line).await;
            let mut bytes = [0; BYTES_OF_QUESTION];
            let Ok((length, _, asker)) = net::recvfrom(&line, &mut bytes, RecvFlags::empty())
            else {
                continue;
            };
            let question = Question::read(&bytes[..length], self.bridge.secret);
            let Some(((program, question), asker)) = question.zip(asker) else { continue };
            let answer = self.answer(&mut p, program, question).await;
            let answer = answer.unwrap_or_else(Answer::of_error);
            // The asker may have been killed.
            let _ = net::sendto(&line, &answer.to_bytes(), SendFlags::NOSIGNAL, &asker);
            self.ports.sweep(&p).await;
        }
    }

    async fn answer(
        &mut self,
        p: &mut Process,
        program: ProgramId,
        question: Question,
    ) -> Result<Answer> {
        let node = self.bridge.live.programs.get(program.0).ok_or(Errno::INVAL)?.node;
        match question {
            Question::Bind(id, wanted) => {
                self.ports.bind(p, (id, node), wanted).await?;
                let serves = id.is_udp() && wanted.port() != 0;
                lock(&self.bridge.newly_serving).extend(serves.then_some(program));
                Ok(Answer::default())
            }
            Question::Share(id) => {
                self.ports.socket((id, node)).shares = true;
                Ok(Answer::default())
            }
            Question::Listen(id) => {
                self.ports.listen(p, (id, node)).await?;
                lock(&self.bridge.newly_serving).push(program);
                Ok(Answer::default())
            }
            Question::Connect(id, to, filler) => self.connect(p, (id, node), to, filler).await,
            Question::AddressDatagrams(id, to, connects) => {
                self.address_datagrams(p, (id, node), to, connects).await
            }
            Question::LocalName(id) => {
                let local = self.ports.socket((id, node)).local;
                Ok(Answer::of([local.ip().to_bits().into(), local.port().into()]))
            }
            Question::Window(id, bytes) => {
                if bytes > 0 {
                    self.ports.set_window(p, (id, node), Bytes::new(bytes.max(SMALLEST_WINDOW)));
                }
                Ok(Answer::of([self.ports.window((id, node)).get()]))
            }
            Question::Fate(end, is_told) => Ok(lock(&self.bridge.connections).fate(end, is_told)),
            Question::Status(end) => self.status(p, end).await.ok_or(Errno::NOTCONN),
            Question::Resolve(name) => {
                let (address, name) = self.bridge.directory.resolve(&name).ok_or(Errno::NOENT)?;
                Ok(Answer::of_host(address, name))
            }
            Question::ResolveAddress(address) => {
                let name = self.bridge.directory.name_at(address).ok_or(Errno::NOENT)?;
                Ok(Answer::of_host(address, name))
            }
        }
    }

    /// The node at an address, if there is a route to it.
    fn reach(&self, from: NodeId, to: Ipv4Addr) -> Result<NodeId> {
        let node = self.bridge.directory.node_at(to, from).ok_or(Errno::NETUNREACH);
        let topology = self.bridge.network.topology();
        node.and_then(|node| {
            topology.connects(from, node).map(|()| node).or(Err(Errno::HOSTUNREACH))
        })
        .inspect_err(|_| lock(&self.bridge.counts).unreachable += 1)
    }

    async fn connect(
        &mut self,
        p: &mut Process,
        (id, node): Subject,
        mut to: SocketAddrV4,
        filler: usize,
    ) -> Result<Answer> {
        if to.ip().is_unspecified() {
            to.set_ip(Ipv4Addr::LOCALHOST);
        }
        let callee = if *to.ip() == INFORMATION {
            Callee::Information
        } else {
            let peer = self.reach(node, *to.ip())?;
            let is_elsewhere = self.ports.listens_elsewhere(p, peer, to).await;
            let port = if is_elsewhere { NO_PORT } else { to.port() };
            Callee::Port(self.ports.host((id, node)), Endpoint::new(peer, port))
        };
        let mut own =
            self.ports.bind_if_unbound(p, (id, node)).await.or(Err(Errno::ADDRNOTAVAIL))?;
        if own.ip().is_unspecified() {
            let is_local = *to.ip() == Ipv4Addr::LOCALHOST;
            own.set_ip(if is_local {
                Ipv4Addr::LOCALHOST
            } else {
                self.bridge.directory.address(node)
            });
        }
        let end = Call { socket: id, own, to, callee, filler }.place(p, &self.bridge)?;
        let [own_address, address] = [own, to].map(|it| u64::from(it.ip().to_bits()));
        Ok(Answer::of([end.0, own_address, own.port().into(), address]))
    }

    async fn address_datagrams(
        &mut self,
        p: &mut Process,
        (id, node): Subject,
        to: SocketAddrV4,
        connects: bool,
    ) -> Result<Answer> {
        let peer = self.reach(node, *to.ip())?;
        self.ports
            .datagrams(p, (id, node))
            .await?
            .address(p, to, peer, connects)
            .map(|is_new| Answer::of([is_new.into()]))
    }

    async fn status(&self, p: &Process, end: EndId) -> Option<Answer> {
        let stream = lock(&self.bridge.connections).stream(end)?;
        let status = stream.status(p).await?;
        Some(Answer::of([
            status.segment.get(),
            status.window.get() / status.segment.get(),
            (status.round_trip.as_secs_f64() * 1e6) as u64,
            status.retransmissions,
        ]))
    }
}
