//! Checking a fabric by arithmetic, before any memory is taken for it.

use super::Fabric;
use crate::BuildError;

const MOST_SWITCHES: usize = 1_000_000;
const MOST_LINKS: usize = 10_000_000;

/// The switches and links of the fabrics so far.
#[derive(Default)]
pub(super) struct Size {
    switches: usize,
    links: usize,
}

impl Size {
    /// Counts a fabric for at least one host, if that can be laid.
    pub(super) fn admit(&mut self, fabric: &Fabric, hosts: usize) -> Result<(), BuildError> {
        let top = fabric.levels.last().filter(|_| fabric.levels.len() <= 3);
        let top = top.ok_or(BuildError::Levels(fabric.levels.len()))?;
        if fabric.levels.iter().any(|level| level.ports == Some(0) || level.uplinks == 0) {
            return Err(BuildError::NoPorts);
        }
        if top.uplinks > 1 {
            return Err(BuildError::UplinksAtTop);
        }
        let reach = if fabric.is_bcube {
            self.bcube(top.ports.map_or(hosts, |ports| ports as usize), hosts)?
        } else {
            self.tree(fabric, hosts)?
        };
        if reach < hosts { Err(BuildError::TooFewPorts { reach, hosts }) } else { Ok(()) }
    }

    /// Returns how many hosts it can join.
    fn tree(&mut self, fabric: &Fabric, hosts: usize) -> Result<usize, BuildError> {
        let (mut groups, mut width, mut uplinks, mut reach) = (hosts, 1_usize, 1, 1_usize);
        for level in &fabric.levels {
            let ports = level.ports.map_or(groups, |ports| ports as usize);
            width = width.saturating_mul(uplinks);
            self.add(groups.div_ceil(ports).saturating_mul(width), groups.saturating_mul(width))?;
            (groups, uplinks) = (groups.div_ceil(ports), level.uplinks as usize);
            reach = reach.saturating_mul(ports);
        }
        Ok(reach)
    }

    fn bcube(&mut self, ports: usize, hosts: usize) -> Result<usize, BuildError> {
        let mut stride = 1_usize;
        loop {
            let reach = stride.saturating_mul(ports);
            self.add(hosts / reach * stride + (hosts % reach).min(stride), hosts)?;
            if reach >= hosts || ports == 1 {
                return Ok(reach);
            }
            stride = reach;
        }
    }

    fn add(&mut self, switches: usize, links: usize) -> Result<(), BuildError> {
        self.switches = self.switches.saturating_add(switches);
        self.links = self.links.saturating_add(links);
        if self.links > MOST_LINKS {
            Err(BuildError::TooLarge("links", MOST_LINKS))
        } else if self.switches > MOST_SWITCHES {
            Err(BuildError::TooLarge("switches", MOST_SWITCHES))
        } else {
            Ok(())
        }
    }
}
