//! Captured packets, and the pcap files that Wireshark and tcpdump read.

mod encode;

use std::io::{self, Write};
use std::net::Ipv4Addr;

use gridweave_kernel::Time;
use gridweave_kernel::units::Bytes;

use super::parcel::Parcel;
use crate::topology::NodeId;

const NANOSECOND_MAGIC: u32 = 0xA1B2_3C4D;
const LINKTYPE_PPP: u32 = 9;
const LARGEST_FRAME: u32 = 262_144;

/// A node's address in captures and live runs: 127.1.0.1 for the first, and so on.
pub fn address_of(node: NodeId) -> Ipv4Addr {
    Ipv4Addr::from_bits(Ipv4Addr::new(127, 1, 0, 1).to_bits() + node.index() as u32)
}

/// A packet as it was sent over a link.
#[derive(Clone, Debug)]
pub struct Frame {
    pub(super) time: Time,
    parcel: Box<Parcel>,
}

impl Frame {
    pub(super) fn of(parcel: &Parcel, time: Time) -> Self {
        Self { time, parcel: Box::new(parcel.clone()) }
    }

    /// When its sending began.
    pub fn time(&self) -> Time {
        self.time
    }

    /// Its bytes: IPv4 in PPP, with valid checksums. Blank data is zeros.
    ///
    /// A SYN has four bytes more than on the link, for the MSS option that readers expect.
    pub fn to_bytes(&self) -> Vec<u8> {
        encode::frame(&self.parcel)
    }
}

/// Writes frames as a pcap file, with simulated time zero as 1970.
#[derive(Debug)]
pub struct PcapWriter<W> {
    out: W,
    most: usize,
}

impl<W: Write> PcapWriter<W> {
    /// Begins a file. Of each frame it keeps the first `most` bytes, or all.
    ///
    /// # Errors
    /// If writing fails.
    pub fn new(mut out: W, most: Option<Bytes>) -> io::Result<Self> {
        let most =
            most.map_or(LARGEST_FRAME, |most| most.get().clamp(1, LARGEST_FRAME.into()) as u32);
        let version = 4 << 16 | 2;
        let header = [NANOSECOND_MAGIC, version, 0, 0, most, LINKTYPE_PPP];
        out.write_all(header.map(u32::to_le_bytes).as_flattened())?;
        Ok(Self { out, most: most as usize })
    }

    /// Appends a frame.
    ///
    /// # Errors
    /// If writing fails, or its time is after the year 2106, where the format ends.
    pub fn write(&mut self, frame: &Frame) -> io::Result<()> {
        let nanos = frame.time.as_picos() / 1000;
        let secs = u32::try_from(nanos / 1_000_000_000)
            .map_err(|_| io::Error::other("a pcap file cannot hold a time beyond 2^32 seconds"))?;
        let bytes = frame.to_bytes();
        let kept = &bytes[..bytes.len().min(self.most)];
        let header = [secs, (nanos % 1_000_000_000) as u32, kept.len() as u32, bytes.len() as u32];
        self.out.write_all(header.map(u32::to_le_bytes).as_flattened())?;
        self.out.write_all(kept)
    }

    /// Flushes the file, and gives it back.
    ///
    /// # Errors
    /// If writing fails.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.flush().map(|()| self.out)
    }
}
