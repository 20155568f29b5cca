//! Hosts, peers and routers.

use gridweave_kernel::Span;
use gridweave_kernel::units::Speed;
use gridweave_net::topology::NodeId;
use gridweave_net::topology::zones::ZoneId;
use gridweave_resource::Machine;

use super::element::Element;
use super::links::instant_link;
use super::schema::Tag;
use super::traces::Target;
use super::units::{amount, real};
use super::{Reader, Routing, Zone, power};
use crate::error::Problem;
use crate::number::Expected;
use crate::platform::Host;

/// The name by which Batsim knows its master, if no host has that role.
const MASTER: &str = "master_host";

/// What an element says of its host, or of all its hosts.
pub(super) struct Hardware {
    /// A host of no speed has none.
    machine: Option<Machine>,
    is_master: bool,
}

impl Hardware {
    pub(super) fn of(element: Element<'_>) -> Result<Self, Problem> {
        let cores = element.optional("core", cores)?.unwrap_or(1);
        let speeds: Vec<Speed> = element.required("speed", |list| {
            list.split(',').map(|speed| element.measure(speed)).collect()
        })?;
        let pstate = element.optional("pstate", |text| pstate(text, speeds.len()))?.unwrap_or(0);
        let share = element.optional("availability", |text| {
            amount(text).filter(|&share| share <= 1.0).ok_or(Expected("a share from 0 to 1"))
        })?;
        let speed = speeds[pstate] * share.unwrap_or(1.0);

        let mut is_master = false;
        for property in element.children().filter(|child| child.tag() == Tag::Prop) {
            match (property.name("id")?, property.text("value")) {
                ("role", Some("master")) => is_master = true,
                (id, _) if power::PROPERTIES.contains(&id) => {}
                _ => property.skip("other properties"),
            }
        }
        if speeds.len() > 1 {
            element.skip("lists of further power states");
        }
        if element.text("speed_file").is_some() {
            element.skip("speed profiles");
        }

        let mut machine = Machine::new(cores, speed);
        if let Some(curve) = power::curve(element, cores, pstate)? {
            machine = machine.with_power(curve);
        }
        Ok(Self { machine: (speed > Speed::ZERO).then_some(machine), is_master })
    }
}

impl<'a> Reader<'a> {
    pub(super) fn host(&mut self, element: Element<'a>, zone: Zone) -> Result<(), Problem> {
        self.single_host(element, zone).map(drop)
    }

    /// A host with a link of its own each way.
    pub(super) fn peer(&mut self, element: Element<'a>, zone: Zone) -> Result<(), Problem> {
        if zone.routing != Routing::Vivaldi {
            return Err(element.fault("its zone has another routing; expected Vivaldi"));
        }
        let (name, node) = (element.name("id")?, self.single_host(element, zone)?);
        let mut add = |attribute, ending| {
            let link = instant_link(element, attribute)?.ok_or_else(|| element.lacks(attribute))?;
            self.add_link(element, &format!("link_{name}_{ending}"), link)
        };
        let (up, down) = (add("bw_out", "UP")?.up(), add("bw_in", "DOWN")?.up());
        if element.quantity("lat")?.is_some_and(|latency: Span| !latency.is_zero()) {
            element.skip("latencies of peers");
        }
        self.zones.set_spoke(node, up, down, None).map_err(|error| element.fault(error))
    }

    pub(super) fn router(&mut self, element: Element<'a>, zone: Zone) -> Result<(), Problem> {
        let node = self.add_router(element, element.name("id")?, zone.id)?;
        self.locate(element, node, zone)
    }

    /// Adds a host that is in no zone yet.
    pub(super) fn add_host(
        &mut self,
        element: Element<'a>,
        name: &str,
        hardware: &Hardware,
    ) -> Result<NodeId, Problem> {
        self.check_new_node(element, name)?;
        let node = self.builder.host(name);
        let is_master = hardware.is_master || name == MASTER;
        match hardware.machine.clone() {
            Some(machine) => {
                self.hosts.push(Host {
                    node,
                    machine,
                    outages: Vec::new(),
                    is_master,
                    cluster: None,
                });
            }
            None => element.skip("hosts of no speed"),
        }
        Ok(node)
    }

    pub(super) fn add_router(
        &mut self,
        element: Element<'a>,
        name: &str,
        zone: ZoneId,
    ) -> Result<NodeId, Problem> {
        self.check_new_node(element, name)?;
        let node = self.builder.router(name);
        self.zones.add_node(zone, node);
        Ok(node)
    }

    fn single_host(&mut self, element: Element<'a>, zone: Zone) -> Result<NodeId, Problem> {
        let node = self.add_host(element, element.name("id")?, &Hardware::of(element)?)?;
        self.zones.add_node(zone.id, node);
        self.locate(element, node, zone)?;
        self.traces.attach_state(element, Target::HostState(node))?;
        Ok(node)
    }

    /// Gives a node the place that its zone's routing needs.
    fn locate(&mut self, element: Element<'a>, node: NodeId, zone: Zone) -> Result<(), Problem> {
        if zone.routing != Routing::Vivaldi {
            return Ok(());
        }
        let position = element.required("coordinates", coordinates)?;
        self.zones.set_position(node, position).map_err(|error| element.fault(error))
    }
}

fn cores(text: &str) -> Result<u32, Expected> {
    text.trim().parse().ok().filter(|&cores| cores > 0).ok_or(Expected("a whole number above zero"))
}

/// Old files write it as `0.0`.
fn pstate(text: &str, states: usize) -> Result<usize, Expected> {
    let number = amount(text).filter(|&number| number.fract() == 0.0 && number < states as f64);
    number.map(|number| number as usize).ok_or(Expected("the place of one of its speeds, from 0"))
}

/// They are written in milliseconds, and wanted in seconds.
fn coordinates(text: &str) -> Result<[f64; 3], Expected> {
    let parts: Option<Vec<_>> =
        text.split_whitespace().map(|part| Some(real(part)? / 1e3)).collect();
    let position = parts.and_then(|parts| <[f64; 3]>::try_from(parts).ok());
    position
        .filter(|position| position.iter().all(|part| part.abs() < 1e9))
        .ok_or(Expected("three numbers: x, y and a height, in milliseconds"))
}
