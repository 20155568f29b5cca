//! What the library may ask about the ends of connections.

use std::collections::VecDeque;
use std::net::SocketAddrV4;

use gridweave_net::packet::FlowKey;
use gridweave_net::packet::socket::TcpStream;
use rustc_hash::FxHashMap;
use rustix::io::Errno;

use crate::imp::bridge::wire::{Answer, EndId};

/// Nothing says when a program closes a socket that has failed, so only the last are remembered.
const MOST_FAILURES: usize = 1 << 16;

/// The library knows these by number. One that cannot ask takes the first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Handshake {
    Succeeded,
    UnderWay,
    Failed,
}

struct End {
    handshake: Handshake,
    stream: Option<TcpStream>,
    /// What the program has yet to be told.
    error: Option<Errno>,
    has_failed: bool,
}

#[derive(Default)]
pub(crate) struct Register {
    last: EndId,
    ends: FxHashMap<EndId, End>,
    /// For a connection that a program has made: its endpoint, and the one that it asked for.
    calls: FxHashMap<FlowKey, [SocketAddrV4; 2]>,
    failures: VecDeque<EndId>,
}

impl Register {
    pub(super) fn new_id(&mut self) -> EndId {
        self.last.0 += 1;
        self.last
    }

    pub(super) fn begin(&mut self, end: EndId) {
        self.enter(end, Handshake::UnderWay, None);
    }

    pub(super) fn open(&mut self, end: EndId, stream: Option<TcpStream>) {
        self.enter(end, Handshake::Succeeded, stream);
    }

    pub(super) fn open_call(
        &mut self,
        end: EndId,
        stream: TcpStream,
        endpoints: [SocketAddrV4; 2],
    ) {
        self.open(end, Some(stream));
        self.calls.insert(stream.flow(), endpoints);
    }

    pub(super) fn call_of(&mut self, accepted: TcpStream) -> Option<[SocketAddrV4; 2]> {
        self.calls.remove(&accepted.flow())
    }

    /// Returns whether this is the first that is heard of its failure.
    pub(super) fn fail(&mut self, id: EndId, error: Errno) -> bool {
        let Some(end) = self.ends.get_mut(&id).filter(|end| !end.has_failed) else { return false };
        (end.has_failed, end.error) = (true, Some(error));
        if end.handshake == Handshake::UnderWay {
            end.handshake = Handshake::Failed;
        }
        self.failures.push_back(id);
        if self.failures.len() > MOST_FAILURES {
            self.failures.pop_front().and_then(|oldest| self.ends.remove(&oldest));
        }
        true
    }

    /// The simulator is done with it.
    pub(super) fn forget(&mut self, id: EndId) {
        let Some(end) = self.ends.get_mut(&id) else { return };
        end.stream.take().and_then(|stream| self.calls.remove(&stream.flow()));
        if !end.has_failed {
            self.ends.remove(&id);
        }
    }

    pub(crate) fn stream(&self, end: EndId) -> Option<TcpStream> {
        self.ends.get(&end)?.stream
    }

    pub(crate) fn fate(&mut self, id: EndId, is_told: bool) -> Answer {
        let end = self.ends.get_mut(&id);
        let handshake = end.as_ref().map_or(Handshake::Succeeded, |end| end.handshake);
        let error = end.and_then(|end| end.error.take_if(|_| is_told));
        Answer::of([handshake as u64, error.map_or(0, Errno::raw_os_error) as u64])
    }

    fn enter(&mut self, end: EndId, handshake: Handshake, stream: Option<TcpStream>) {
        self.ends.insert(end, End { handshake, stream, error: None, has_failed: false });
    }
}
