//! Interfaces, and the links that attach them, as they are defined.

use gridweave_kernel::Span;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::topology::Link;

use super::block::{Address, Block, Ids, flag, ids, name, seconds, whole};
use crate::error::Problem;
use crate::number::{self, Expected};

/// A buffer's bytes are counted in packets of this size.
pub(super) const PACKET_BYTES: u64 = 1500;

pub(super) struct Interface {
    pub(super) line: u32,
    pub(super) ids: Ids,
    pub(super) is_virtual: bool,
    pub(super) bandwidth: Option<Bandwidth>,
    pub(super) latency: Option<Span>,
    pub(super) queue: Option<u32>,
    pub(super) cost: Option<u16>,
}

pub(super) struct Cable<'a> {
    pub(super) line: u32,
    pub(super) ends: Vec<Address<'a>>,
    pub(super) delay: Option<Span>,
    pub(super) name: Option<&'a str>,
    pub(super) order: Option<u32>,
}

pub(super) fn interface(block: &Block<'_>) -> Result<Interface, Problem> {
    block.vet(&["id", "idrange", "virtual", "bitrate", "latency", "buffer", "cost"]);
    let bitrate = |text: &str| {
        let bits = text.parse().ok().filter(|bits: &f64| bits.is_finite() && *bits > 0.0);
        let bandwidth = bits.map(|bits| Bandwidth::from_bytes_per_sec(bits / 8.0));
        let possible = bandwidth.filter(|&it| Link::new(it, Span::ZERO).is_ok());
        possible.ok_or(Expected("bits per second, from 8e-9 to 8e30"))
    };
    let packets = |text: &str| {
        let bytes = number::bytes(text)?.ok_or(Expected("a number of bytes, 0 or more"))?;
        let least = bytes.get().min(1);
        Ok((bytes.get() / PACKET_BYTES).clamp(least, u32::MAX.into()) as u32)
    };
    let cost = |text: &str| {
        text.parse().ok().filter(|&cost| cost > 0).ok_or(Expected("a whole number from 1 to 65535"))
    };
    Ok(Interface {
        line: block.line,
        ids: ids(block)?,
        is_virtual: block.get("virtual", flag)?.unwrap_or(false),
        bandwidth: block.get("bitrate", bitrate)?,
        latency: block.get("latency", seconds)?,
        queue: block.get("buffer", packets)?,
        cost: block.get("cost", cost)?,
    })
}

pub(super) fn cable<'a>(block: &Block<'a>) -> Result<Cable<'a>, Problem> {
    block.vet(&["attach", "delay", "prop_delay", "min_delay", "gw_name", "gw_order"]);
    let ends = block.all(&["attach"])?.into_iter().map(Address::of);
    let ends = ends.collect::<Result<Vec<_>, _>>()?;
    if ends.len() < 2 {
        let message = format_args!("this link has {} `attach`; expected two or more", ends.len());
        return Err(Problem::at(block.line, message));
    }
    let delay = block.one_of(&["delay", "prop_delay"])?.map(|it| it.parse(seconds)).transpose()?;
    Ok(Cable {
        line: block.line,
        ends,
        delay: delay.into_iter().chain(block.get("min_delay", seconds)?).reduce(|a, b| a + b),
        name: block.get("gw_name", name)?,
        order: block.get("gw_order", whole)?,
    })
}
