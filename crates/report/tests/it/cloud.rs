//! The parts of a report that tell of a cloud.

use crate::panels::{assert_has, page, titles};

/// Task 0 sends 2 MB at 1 MB/s to task 1 on the other host, and each computes for 1 s. The hosts
/// draw 100 W each for those 3 s.
const SCENARIO: &str = "
    vm = [{ name = '<x-vm>', count = 2, cores = 1, memory = '1GB', hourly_price = 3600 }]

    [[datacentre]]
    name = '<x-dc>'
    host = [{ count = 2, cores = 1, memory = '1GB', power = { curve = 100 } }]
    edge = { bandwidth = '1MB/s' }

    [[application]]
    name = '<x-app>'
    pattern = 'broadcast'
    tasks = 2
    work = 1000
    bytes = '2MB'
    deadline = 2";

#[test]
fn a_cloud_has_its_headlines_and_panels_and_its_names_stay_text() {
    let page = page(SCENARIO);
    let own = ["VM placement", "Power of hosts", "Task stages", "Response time", "Switch traffic"];
    assert_eq!(titles(&page), [&own[..], &["Topology", "Link utilisation"]].concat());
    assert_has(
        &page,
        &[
            "<dt>Makespan</dt><dd>3.00 s</dd>",
            "<dt>Energy</dt><dd>600 J</dd>",
            "<dt>VM cost</dt><dd>6.00 G$</dd>",
            "<dt>Late</dt><dd>1</dd>",
            "VM &lt;x-vm&gt;-2\nCores: 1\nFrom: 0 s\nTo: 3.00 s",
            "Stage: waiting for a message\nStart: 0 s\nDuration: 2.00 s",
            "Stage: computing\nStart: 2.00 s\nDuration: 1.00 s",
            "&lt;x-dc&gt;.edge0\nData: 2.00 MB",
            "mean is 200 W",
        ],
    );
    assert!(!page.contains("<x-"), "{page}");
}

#[test]
fn a_large_cloud_keeps_the_page_small_and_says_what_is_left_out() {
    let page = page(
        "datacentre = [{ name = 'dc', host = [{ count = 5000, cores = 8, memory = 8 }], edge.bandwidth = 1e9 }]
         vm = [
             { name = 'kept', count = 100, cores = 4, memory = 1 },
             { count = 20000, interval = 0.1, lifetime = 3, cores = 1, memory = 1, pool = 'brief' },
         ]
         application = [{ pattern = 'stencil', tasks = 40, count = 9, rounds = 100, work = 1 }]",
    );
    assert!(page.len() < 1_000_000, "{}", page.len());
    assert_has(
        &page,
        &["the first 12 of the hosts", "over all hosts", "only the first tasks and stages"],
    );
}
