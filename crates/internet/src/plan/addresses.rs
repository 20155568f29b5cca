//! Prefixes, and the addresses within them.

use std::cmp::Reverse;

use gridweave_kernel::Time;
use gridweave_net::topology::NodeId;

use super::Plan;
use crate::{Asn, Block, BuildError, InternetBuilder, PrefixId};

/// Addresses come from `10.0.0.0/8`.
const FIRST_ADDRESS: u64 = 10 << 24;
const ADDRESSES: u64 = 1 << 24;

pub(crate) struct Prefix {
    pub(crate) name: String,
    pub(crate) block: Block,
    /// Nothing for the default route, as is the next.
    pub(crate) origin: Option<u32>,
    pub(crate) within: Option<PrefixId>,
    /// The only neighbours that its origin tells.
    pub(crate) audience: Option<Vec<Asn>>,
    is_announced_at_first: bool,
    /// In order of time.
    pub(crate) changes: Vec<(Time, bool)>,
}

impl Prefix {
    pub(crate) fn is_announced(&self, time: Time) -> bool {
        let past = &self.changes[..self.changes.partition_point(|change| change.0 <= time)];
        past.last().map_or(self.is_announced_at_first, |change| change.1)
    }

    pub(crate) fn is_ever_announced(&self) -> bool {
        self.is_announced_at_first || self.changes.iter().any(|change| change.1)
    }
}

impl Plan {
    pub(super) fn give_out_addresses(&mut self, spec: &InternetBuilder) -> Result<(), BuildError> {
        self.add_prefix("default".to_owned(), None, None)?;
        for system in 0..self.systems.len() {
            let name = self.systems[system].asn.to_string();
            self.add_prefix(name, Some(system as u32), Some(PrefixId::DEFAULT))?;
        }
        for place in &mut self.places {
            place.prefix = self.systems[place.system as usize].prefixes[0];
        }
        for (name, nodes) in &spec.prefixes {
            self.add_own_prefix(name, nodes)?;
        }
        // Blocks of at least 256 are easier to read, where there is room for them.
        if !self.allot_blocks(256) && !self.allot_blocks(4) {
            return Err(BuildError::TooLarge("addresses", ADDRESSES));
        }
        let mut next: Vec<_> = self.prefixes.iter().map(|prefix| prefix.block.first).collect();
        for (node, place) in self.graph.nodes().zip(&mut self.places) {
            next[place.prefix.index()] += 1;
            place.address = next[place.prefix.index()];
            self.by_address.insert(place.address, node);
        }
        self.by_block =
            (0..).zip(&self.prefixes).map(|(id, it)| (it.block, PrefixId(id))).collect();
        self.schedule_prefixes(spec)
    }

    fn add_prefix(
        &mut self,
        name: String,
        origin: Option<u32>,
        within: Option<PrefixId>,
    ) -> Result<PrefixId, BuildError> {
        let id = PrefixId(self.prefixes.len() as u32);
        if self.by_name.insert(name.clone(), id).is_some() {
            return Err(BuildError::RepeatedPrefix(name));
        }
        if let Some(system) = origin {
            self.systems[system as usize].prefixes.push(id);
        }
        self.prefixes.push(Prefix {
            name,
            block: Block { first: 0, length: 0 },
            origin,
            within,
            audience: None,
            is_announced_at_first: true,
            changes: Vec::new(),
        });
        Ok(id)
    }

    fn add_own_prefix(&mut self, name: &str, nodes: &[NodeId]) -> Result<(), BuildError> {
        let system = nodes.first().map(|&node| self.place(node).system);
        let system =
            system.filter(|&system| nodes.iter().all(|&node| self.place(node).system == system));
        let system = system.ok_or_else(|| BuildError::MixedPrefix(name.to_owned()))?;
        let whole = self.systems[system as usize].prefixes[0];
        let id = self.add_prefix(name.to_owned(), Some(system), Some(whole))?;
        for &node in nodes {
            if ![whole, id].contains(&self.place(node).prefix) {
                return Err(BuildError::TwoPrefixes(self.name(node)));
            }
            self.places[node.index()].prefix = id;
        }
        Ok(())
    }

    /// An AS's block begins with its nodes that have no other prefix. Returns whether all fit.
    fn allot_blocks(&mut self, least: u64) -> bool {
        // The first and the last address of a block are no node's.
        let mut sizes = vec![2_u64; self.prefixes.len()];
        self.places.iter().for_each(|place| sizes[place.prefix.index()] += 1);
        for size in &mut sizes {
            *size = size.next_power_of_two().max(least);
        }
        let block = |first: u64, size: u64| Block {
            first: first as u32,
            length: 32 - size.ilog2().min(32) as u8,
        };
        let mut next = FIRST_ADDRESS;
        for system in &self.systems {
            let mut own = system.prefixes[1..].to_vec();
            own.sort_by_key(|prefix| Reverse(sizes[prefix.index()]));
            let size = system
                .prefixes
                .iter()
                .map(|prefix| sizes[prefix.index()])
                .sum::<u64>()
                .next_power_of_two();
            next = next.next_multiple_of(size) + size;
            self.prefixes[system.prefixes[0].index()].block = block(next - size, size);
            // From the end down, and the largest first, so that each is aligned.
            let mut end = next;
            for prefix in own {
                end -= sizes[prefix.index()];
                self.prefixes[prefix.index()].block = block(end, sizes[prefix.index()]);
            }
        }
        next <= FIRST_ADDRESS + ADDRESSES
    }

    fn schedule_prefixes(&mut self, spec: &InternetBuilder) -> Result<(), BuildError> {
        if let Some(names) = &spec.announced {
            self.prefixes[1..].iter_mut().for_each(|prefix| prefix.is_announced_at_first = false);
            for name in names {
                self.announceable(name)?.is_announced_at_first = true;
            }
        }
        for (name, audience) in &spec.audiences {
            self.announceable(name)?.audience = Some(audience.clone());
        }
        for (name, time, is_announced) in &spec.schedule {
            self.announceable(name)?.changes.push((*time, *is_announced));
        }
        for prefix in &mut self.prefixes {
            prefix.changes.sort_by_key(|change| change.0);
            prefix.is_announced_at_first &= prefix.changes.first().is_none_or(|first| !first.1);
        }
        Ok(())
    }

    fn announceable(&mut self, name: &str) -> Result<&mut Prefix, BuildError> {
        let id = self.by_name.get(name).filter(|&&id| id != PrefixId::DEFAULT);
        Ok(&mut self.prefixes[id.ok_or_else(|| BuildError::NoSuchPrefix(name.to_owned()))?.index()])
    }
}
