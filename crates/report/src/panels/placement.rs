//! Which hosts had which VMs when.

use gridweave_scenario::details::{CloudDetails, HostDetails, VmStay};

use super::packing::Rows;
use super::resources::heat_map;
use super::{Run, brief};
use crate::chart::{Axis, Block, Gantt, Lane, Unit};
use crate::shell::Page;
use crate::words::{count, seconds};

const MOST_GROUPS: usize = 8;
/// A VM's cores may lie in several pieces, each of which takes room on the page.
const MOST_BLOCKS_OF_HOST: usize = 150;

pub(super) fn vms(page: &mut Page, run: &Run) {
    let Some(cloud) = &run.details.cloud else { return };
    let colours = Colours::new(cloud);
    let lanes: Vec<_> = cloud.hosts.iter().map(|host| lane(host, &colours)).collect();
    let is_cut = cloud.hosts.iter().any(|host| host.is_cut)
        || lanes.iter().any(|lane| lane.blocks.len() >= MOST_BLOCKS_OF_HOST);

    let mut caption = vec!["Each block is a VM's stay on a host, as tall as its cores.".to_owned()];
    caption.extend(
        cloud.has_more_hosts.then(|| {
            format!("These are the first {} of the hosts that had VMs.", cloud.hosts.len())
        }),
    );
    caption
        .extend(is_cut.then(|| "Of a host with many stays, only the first are drawn.".to_owned()));
    let chart = Gantt {
        time: run.clock.axis(),
        row_title: "Host".to_owned(),
        groups: colours.legend,
        lanes,
    };
    page.panel("VM placement", &caption.join(" "), chart.draw());

    let mut shares = cloud.bands.iter().flat_map(|(_, curve)| &curve.means);
    let is_even = shares.next().is_none_or(|first| shares.all(|it| (it - first).abs() < 1e-6));
    if (cloud.has_more_hosts || is_cut) && !is_even {
        let bands = cloud.bands.iter().map(|(name, curve)| (name.as_str(), curve, 1.0));
        let chart = heat_map(run, ("Hosts", Axis::new("Memory taken", Unit::Share)), bands);
        let caption = "The share of the hosts' memory that their VMs had. Grey is empty.";
        page.panel("VM placement over all hosts", caption, chart);
    }
}

fn lane(host: &HostDetails, colours: &Colours) -> Lane {
    let (mut rows, mut blocks) = (Rows::new(host.cores.into()), Vec::new());
    for (tint, stay) in host.stays.iter().enumerate().filter(|(_, stay)| !stay.time.is_empty()) {
        let (from, to) = (stay.time.start, stay.time.end);
        let (name, cores) = (brief(&stay.vm), count(stay.cores.into()));
        let tip =
            format!("VM {name}\nCores: {cores}\nFrom: {}\nTo: {}", seconds(from), seconds(to));
        let group = colours.of(stay);
        let block =
            |rows| Block { from, to, rows, group, tint, label: name.clone(), tip: tip.clone() };
        blocks.extend(rows.take(from, to, stay.cores.into()).into_iter().map(block));
    }
    blocks.truncate(MOST_BLOCKS_OF_HOST);
    Lane { name: host.name.clone(), rows: rows.highest_used.max(host.cores.into()), blocks }
}

/// By `[[vm]]` if there are a few, and otherwise by how each VM came.
struct Colours {
    by_group: bool,
    legend: Vec<String>,
}

impl Colours {
    fn new(cloud: &CloudDetails) -> Self {
        let stays = || cloud.hosts.iter().flat_map(|host| &host.stays);
        let mut names: Vec<_> = stays().map(group).collect();
        names.sort_unstable();
        names.dedup();
        let by_group = (2..=MOST_GROUPS).contains(&names.len());
        if !by_group {
            let has_moves = stays().any(|stay| stay.is_moved);
            names = if has_moves { vec!["placed here", "came from another host"] } else { vec![] };
        }
        Self { by_group, legend: names.into_iter().map(str::to_owned).collect() }
    }

    fn of(&self, stay: &VmStay) -> usize {
        let of_group = self.legend.iter().position(|name| name == group(stay));
        of_group.filter(|_| self.by_group).unwrap_or(usize::from(stay.is_moved))
    }
}

fn group(stay: &VmStay) -> &str {
    if stay.group.is_empty() { "others" } else { &stay.group }
}
