//! A cloud's applications, hosts and switches over a run.

use super::clock::{describe, steps};
use super::{Run, histogram, ranking};
use crate::chart::{Axis, Unit};
use crate::shell::Page;

pub(super) fn applications(page: &mut Page, run: &Run) {
    let Some(cloud) = &run.details.cloud else { return };
    let caption = "The time from submission to finish, of the applications that are done.";
    histogram(page, ("Response time", caption), "Applications", &cloud.responses);

    let series = steps("", [&cloud.under_way], 1.0);
    let caption = format!(
        "Cloudlets and applications between their submission and their end. {}",
        describe(&series, Unit::Plain)
    );
    let chart = run.clock.areas(Axis::new("Applications", Unit::Plain), vec![series]);
    let are_several = run.summary.cloud.as_ref().is_some_and(|it| it.applications > 1);
    page.panel("Applications under way", &caption, chart.filter(|_| are_several));
}

pub(super) fn fleet(page: &mut Page, run: &Run) {
    let Some(cloud) = &run.details.cloud else { return };
    for (title, what, curve, (axis, unit)) in [
        ("VMs", "The VMs that had a host.", &cloud.vms, ("VMs", Unit::Plain)),
        (
            "Hosts on",
            "The hosts that were neither off nor down.",
            &cloud.hosts_on,
            ("Hosts", Unit::Plain),
        ),
        (
            "Power of hosts",
            "What the hosts with a power curve drew.",
            &cloud.power,
            ("Power", Unit::Watts),
        ),
    ] {
        // A number that never changes is in the headlines.
        let varies = curve.means.iter().any(|mean| (mean - curve.means[0]).abs() > 1e-6);
        let series = steps("", [curve], 1.0);
        let caption = format!("{what} {}", describe(&series, unit));
        let chart = run.clock.areas(Axis::new(axis, unit), vec![series]);
        page.panel(title, &caption, chart.filter(|_| varies || unit == Unit::Watts));
    }
}

pub(super) fn switches(page: &mut Page, run: &Run) {
    let Some(cloud) = &run.details.cloud else { return };
    let switches = cloud.switches.iter().map(|(name, bytes)| (name.as_str(), *bytes));
    let (chart, note) = ranking(Axis::new("Data", Unit::Bytes), switches);
    let caption = "The bytes that entered each switch. VMs on one host talk without any.";
    page.panel("Switch traffic", &format!("{caption}{note}"), chart);
}
