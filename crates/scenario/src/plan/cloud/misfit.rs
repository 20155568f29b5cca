//! Warnings of VMs that ask for more than any host has, often by a slip of unit.

use gridweave_cloud::{Host, HostId, Infrastructure, Vm};

use super::infrastructure::centre_names;
use super::{Vms, host_named};
use crate::source::{Blame, Problem};
use crate::spec::ScenarioSpec;

pub(super) fn warnings(
    spec: &ScenarioSpec,
    vms: &Vms,
    infrastructure: &Infrastructure,
) -> Result<Vec<String>, Problem> {
    let (names, centres) = (centre_names(spec)?, Largest::in_each_centre(infrastructure));
    let anywhere = Largest::among(centres.iter().copied());
    let mut warnings = Vec::new();
    for (table, group) in spec.vm.iter().zip(&vms.groups) {
        let largest = match (&table.get_ref().host, &table.get_ref().datacentre) {
            (Some(name), _) => Largest::of(infrastructure.host(host_named(infrastructure, name)?)),
            (None, Some(name)) => centres[names.find(name.get_ref()).at(name)?],
            (None, None) => anywhere,
        };
        warnings.extend(largest.warning_of(&group.name, &group.template));
    }
    Ok(warnings)
}

/// The most of each need that any of some hosts has.
#[derive(Clone, Copy, Default)]
struct Largest([f64; 3]);

const UNITS: [&str; 3] = ["cores", "bytes of memory", "MIPS"];

impl Largest {
    fn in_each_centre(infrastructure: &Infrastructure) -> Vec<Self> {
        let of_host = |number| Self::of(infrastructure.host(HostId(number)));
        let centres = infrastructure.data_centres();
        centres.map(|centre| Self::among(infrastructure.hosts_in(centre).map(of_host))).collect()
    }

    fn of(host: &Host) -> Self {
        Self([host.virtual_cores().into(), host.memory().get() as f64, host.speed().as_mips()])
    }

    fn among(all: impl IntoIterator<Item = Self>) -> Self {
        let greater = |a: Self, b: Self| Self(std::array::from_fn(|need| a.0[need].max(b.0[need])));
        all.into_iter().fold(Self::default(), greater)
    }

    fn warning_of(self, name: &str, vm: &Vm) -> Option<String> {
        let mips = vm.speed().unwrap_or_default().as_mips();
        let asked = [vm.cores().into(), vm.memory().get() as f64, mips];
        let need = (0..asked.len()).find(|&need| asked[need] > self.0[need])?;
        Some(format!(
            "the VMs of `{name}` will be rejected: each needs {} {}, \
             and no host that they may use has more than {}",
            asked[need], UNITS[need], self.0[need]
        ))
    }
}
