//! Policies of a cloud from another crate.

use gridweave_cloud::control::{Console, Controller};
use gridweave_cloud::mapping::{Choice, Mapping};
use gridweave_cloud::placement::{Placement, Search};
use gridweave_cloud::{HostId, Vm, VmId};
use gridweave_kernel::Span;
use gridweave_kernel::units::Bytes;
use gridweave_scenario::{Registry, Scenario, Schema};

use super::cloud;
use crate::harness::Results;

/// Takes the host or the VM of this number, or launches so many VMs.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Fixed {
    number: u32,
}

impl Placement for Fixed {
    fn choose(&mut self, _: &mut Search<'_>) -> Option<HostId> {
        Some(HostId(self.number))
    }
}

impl Mapping for Fixed {
    fn choose(&mut self, _: &mut Choice<'_>) -> usize {
        self.number as usize
    }
}

impl Controller for Fixed {
    fn period(&self) -> Span {
        Span::FOREVER
    }

    fn review(&mut self, console: &mut Console<'_>) {
        for _ in 0..self.number {
            console.launch(&Vm::new(VmId(0), 1, Bytes::new(1)));
        }
    }
}

#[test]
fn policies_are_named_with_their_settings() {
    let make = |fixed: Fixed| fixed;
    let registry =
        Registry::new().placement("fixed", make).mapping("fixed", make).controller("fixed", make);
    assert_eq!(Schema::new(&registry).to_json().matches("\"fixed\"").count(), 3);
    let case = cloud(
        "cloudlets = [{ work = 1000, start = 1 }]
         [cloud]
         placement = 'fixed'
         placement_settings = { number = 2 }
         mapping = 'fixed'
         mapping_settings = { number = 1 }
         controller = [{ kind = 'fixed', settings = { number = 3 } }]",
    );
    let loader = Scenario::loader().registry(registry);
    let results = Results::of(&case.load(loader.clone()).unwrap());
    assert_eq!(results.vms("host"), ["dc.h2"; 3]);
    assert_eq!(results.applications("vm finish"), ["auto-2 2"]);

    let error = case.load(loader.set("cloud.mapping_settings", "{ numbr = 1 }")).unwrap_err();
    assert!(error.to_string().contains("the mapping `fixed`: unknown key `numbr`"), "{error}");
}
