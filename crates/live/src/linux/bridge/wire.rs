//! The names of sockets, and the library's questions. They mirror native/preload/preload.h.

use std::fmt;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::OwnedFd;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustix::io::{Errno, Result};
use rustix::net::{self, AddressFamily, SocketAddrUnix, SocketFlags, SocketType};

use crate::ProgramId;

const WORD: usize = size_of::<u64>();
const LONGEST_HOST_NAME: usize = 255;
/// Seven words and a name.
pub(super) const BYTES_OF_QUESTION: usize = 7 * WORD + LONGEST_HOST_NAME + 1;

/// A socket of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SocketId(u64);

impl SocketId {
    pub(super) const FIRST: Self = Self(0);

    pub(super) fn is_udp(self) -> bool {
        self.0 % 2 == 1
    }
}

/// One end of a TCP connection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct EndId(pub(super) u64);

#[derive(Clone, Copy)]
pub(super) enum Name {
    Socket(SocketId),
    /// With the program's endpoint, and its peer's.
    Connection(EndId, SocketAddrV4, SocketAddrV4),
    StandIn(SocketId, SocketAddrV4),
    Switchboard,
}

/// Makes a run's sockets. It prints as what all their names begin with.
pub(super) struct Run {
    prefix: String,
    has_lacked_descriptors: AtomicBool,
}

impl Run {
    pub(super) fn new(random: u64) -> Self {
        Self { prefix: format!("gridweave-{random:016x}"), has_lacked_descriptors: false.into() }
    }

    pub(super) fn has_lacked_descriptors(&self) -> bool {
        self.has_lacked_descriptors.load(Relaxed)
    }

    pub(super) fn spell(&self, name: Name) -> SocketAddrUnix {
        let spell =
            |endpoint: SocketAddrV4| format!("{}/{}", endpoint.ip().to_bits(), endpoint.port());
        let text = match name {
            Name::Socket(socket) => format!("{self}/s/{}", socket.0),
            Name::Connection(end, own, peer) => {
                format!("{self}/c/{}/{}/{}", end.0, spell(own), spell(peer))
            }
            Name::StandIn(socket, peer) => format!("{self}/u/{}/{}", socket.0, spell(peer)),
            Name::Switchboard => format!("{self}/q"),
        };
        SocketAddrUnix::new_abstract_name(text.as_bytes()).expect("the longest has 83 bytes")
    }

    /// A socket that never blocks.
    pub(super) fn bind(&self, kind: SocketType, name: Name) -> Result<OwnedFd> {
        let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
        let socket =
            net::socket_with(AddressFamily::UNIX, kind, flags, None).inspect_err(|&error| {
                self.has_lacked_descriptors
                    .fetch_or(matches!(error, Errno::MFILE | Errno::NFILE), Relaxed);
            })?;
        net::bind(&socket, &self.spell(name)).map(|()| socket)
    }

    /// Nothing tells of the closing of a socket that is not connected, but its name is then free.
    pub(super) fn is_closed(&self, socket: SocketId) -> bool {
        let kind = if socket.is_udp() { SocketType::DGRAM } else { SocketType::STREAM };
        self.bind(kind, Name::Socket(socket)).is_ok()
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.prefix)
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Question {
    Bind(SocketId, SocketAddrV4),
    /// Others may have the same address and port.
    Share(SocketId),
    Listen(SocketId),
    /// With how many bytes the library will send first, to be discarded.
    Connect(SocketId, SocketAddrV4, usize),
    /// With whether the socket is to be connected there.
    AddressDatagrams(SocketId, SocketAddrV4, bool),
    LocalName(SocketId),
    /// With a new one, or 0.
    Window(SocketId, u64),
    /// With whether an error then counts as told.
    Fate(EndId, bool),
    Status(EndId),
    Resolve(String),
    ResolveAddress(Ipv4Addr),
}

impl Question {
    /// Nothing, if it is not from the library.
    pub(super) fn read(bytes: &[u8], expected_secret: u64) -> Option<(ProgramId, Self)> {
        let (words, text) = bytes.split_at_checked(7 * WORD)?;
        let words: [[u8; WORD]; 7] = words.as_chunks().0.try_into().ok()?;
        let [secret, program, verb, a, b, c, d] = words.map(u64::from_ne_bytes);
        let (socket, endpoint) = (SocketId(a), SocketAddrV4::new((b as u32).into(), c as u16));
        let question = match u8::try_from(verb).ok()? {
            b'b' => Self::Bind(socket, endpoint),
            b'p' => Self::Share(socket),
            b'l' => Self::Listen(socket),
            b'c' => Self::Connect(socket, endpoint, d as usize),
            b'u' => Self::AddressDatagrams(socket, endpoint, d != 0),
            b'n' => Self::LocalName(socket),
            b'w' => Self::Window(socket, b),
            b'f' => Self::Fate(EndId(a), b != 0),
            b's' => Self::Status(EndId(a)),
            b'h' => {
                Self::Resolve(String::from_utf8_lossy(text.split(|&it| it == 0).next()?).into())
            }
            b'r' => Self::ResolveAddress((a as u32).into()),
            _ => return None,
        };
        (secret == expected_secret).then_some((ProgramId(program as usize), question))
    }
}

#[derive(Default)]
pub(super) struct Answer {
    error: Option<Errno>,
    numbers: [u64; 4],
    text: String,
}

impl Answer {
    pub(super) fn of<const N: usize>(numbers: [u64; N]) -> Self {
        let mut answer = Self::default();
        answer.numbers[..N].copy_from_slice(&numbers);
        answer
    }

    pub(super) fn of_host(address: Ipv4Addr, name: &str) -> Self {
        let text = name[..name.floor_char_boundary(LONGEST_HOST_NAME)].to_owned();
        Self { text, ..Self::of([address.to_bits().into()]) }
    }

    pub(super) fn of_error(error: Errno) -> Self {
        Self { error: Some(error), ..Self::default() }
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let error = self.error.map_or(0, Errno::raw_os_error) as u64;
        let words = std::iter::once(error).chain(self.numbers).flat_map(u64::to_ne_bytes);
        words.chain(self.text.bytes()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_question_is_heard_only_whole_and_with_the_secret() {
        let words = [77, 3, u64::from(b'b'), 10, 0x7f01_0002, 80, 0];
        let bytes: Vec<_> = words.into_iter().flat_map(u64::to_ne_bytes).collect();
        let bind = Question::Bind(SocketId(10), SocketAddrV4::new([127, 1, 0, 2].into(), 80));
        assert_eq!(Question::read(&bytes, 77), Some((ProgramId(3), bind)));
        assert_eq!(Question::read(&bytes, 78), None);
        assert!((0..bytes.len()).all(|length| Question::read(&bytes[..length], 77).is_none()));
    }
}
