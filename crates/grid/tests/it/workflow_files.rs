//! How a workflow's files move.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gridweave_grid::Status::Done;
use gridweave_grid::workflow::{Execution, Greedy, Workflow};
use gridweave_kernel::Span;
use gridweave_net::topology::{Direction, Hop, LinkId, NodeId, Route, Routing, Topology};

use crate::workflow_rig::{Rig, cluster, link, mappers, mb, random_workflow, task};

/// Site 1 takes 0.25 s for each MB. Site 2 takes 0.1 s, after a latency of 3 s.
#[test]
fn a_file_comes_from_the_copy_that_arrives_first() {
    for (megabytes, source) in [(10, 1), (30, 2)] {
        for mapper in mappers() {
            let mut builder = Workflow::builder();
            let input = builder.file("input", mb(megabytes));
            builder.task(task("read", 1).reading(input));
            let links = [link(100.0), link(4.0), link(10.0).with_latency(Span::from_secs(3))];
            let rig = Rig::star(link(1.0), links.map(|link| (cluster(1), link)));
            let sites = rig.sites.clone();
            let execution = Execution::new(builder.build().unwrap(), mapper).with_sites([sites[0]]);
            let run =
                rig.run(execution.with_replica(input, sites[1]).with_replica(input, sites[2]));
            assert_eq!(run.hops(), [(Some(source), Some(0), Done)]);
            let holders = run.sim[run.engine].catalogue().sites_with(input);
            assert_eq!(holders, [sites[1], sites[2], sites[0]]);
        }
    }
}

/// Two copies share the user's link for 2 s. Then each site runs five tasks.
#[test]
fn a_file_goes_to_each_site_once() {
    for mapper in mappers() {
        let mut builder = Workflow::builder();
        let input = builder.file("input", mb(1));
        for n in 0..10 {
            builder.task(task(&n.to_string(), 10).reading(input));
        }
        let rig = Rig::star(link(1.0), [(); 2].map(|()| (cluster(1), link(1.0))));
        let run = rig.run(Execution::new(builder.build().unwrap(), mapper));
        assert_eq!((run.record.moves, run.record.bytes_moved, run.finish()), (2, mb(2), 52.0));
    }
}

/// The input takes 8 s. HEFT sends it at once, and Greedy when its reader is ready at 10 s.
#[test]
fn a_plan_sends_files_ahead_and_outputs_come_back_on_request() {
    for (fetches, finishes) in [(true, [22.0, 14.0]), (false, [19.0, 11.0])] {
        let mut builder = Workflow::builder();
        let [input, part, output] = [8, 50, 3].map(|size| builder.file("file", mb(size)));
        builder.task(task("first", 10).writing(part));
        builder.task(task("second", 1).reading(part).reading(input).writing(output));
        let workflow = builder.build().unwrap();
        let finish = |mapper| {
            let execution = Execution::new(workflow.clone(), mapper).fetching_outputs(fetches);
            Rig::star(link(1.0), [(cluster(1), link(1.0))]).run(execution).finish()
        };
        assert_eq!(mappers().map(finish), finishes);
    }
}

#[test]
fn messages_take_the_latency_of_their_routes() {
    let mut builder = Workflow::builder();
    let [input, output] = [2, 3].map(|size| builder.file("file", mb(size)));
    builder.task(task("only", 10).reading(input).writing(output));
    let rig = Rig::star(link(1.0), [(cluster(1), link(1.0).with_latency(Span::from_secs(1)))]);
    let run = rig.run(Execution::new(builder.build().unwrap(), Greedy::new()));
    // Registering and describing, the input and word of it, and the order.
    let start = (1.0 + 2.0) + (1.0 + 2.0 + 1.0) + 1.0;
    // The run and its report, and the request for the output and its way.
    assert_eq!(
        (run.starts(), run.finish()),
        (vec![start], start + (10.0 + 1.0) + (1.0 + 1.0 + 3.0))
    );
}

#[test]
fn every_task_starts_after_its_parents_and_with_its_files() {
    for seed in 0..30 {
        let workflow = random_workflow(seed, 50, 3);
        for mapper in mappers() {
            let site = |pes| (cluster(pes), link(pes.into()).with_latency(Span::from_millis(20)));
            let run = Rig::star(link(5.0), [1, 2, 3, 4].map(site))
                .run(Execution::new(workflow.clone(), mapper));
            run.check(&workflow);
            assert_eq!(run.record.done, 50);
            let catalogue = run.sim[run.engine].catalogue();
            let mut outputs =
                workflow.files().filter(|&file| workflow.file(file).readers().is_empty());
            assert!(outputs.all(|file| catalogue.is_with_user(file)));
        }
    }
}

/// Every route is one link, and only the user's exist unless `joins_sites`.
struct Spokes {
    user: NodeId,
    link: LinkId,
    joins_sites: bool,
    asked: Arc<AtomicUsize>,
}

impl Routing for Spokes {
    fn route(&self, src: NodeId, dst: NodeId, route: &mut Route) -> bool {
        self.asked.fetch_add(1, Ordering::Relaxed);
        route.push(Hop::new(self.link, Direction::Forward));
        self.joins_sites || src == self.user || dst == self.user
    }
}

fn spokes(pes: &[u32], joins_sites: bool, asked: &Arc<AtomicUsize>) -> Rig {
    let mut builder = Topology::builder();
    let (user, link) = (builder.host("user"), builder.add_link("link", link(1.0)));
    let sites =
        pes.iter().enumerate().map(|(n, &pes)| (cluster(pes), builder.host(&n.to_string())));
    let sites = sites.collect();
    Rig::on(
        &builder.build_with(Spokes { user, link, joins_sites, asked: Arc::clone(asked) }),
        user,
        sites,
    )
}

#[test]
fn a_file_goes_through_the_user_between_sites_with_no_route() {
    for mapper in mappers() {
        let mut builder = Workflow::builder();
        let [input, part] = [9, 2].map(|size| builder.file("file", mb(size)));
        builder.task(task("narrow", 1).reading(input).writing(part));
        builder.task(task("wide", 1).with_pes(2).reading(part));
        let rig = spokes(&[1, 2], false, &Arc::default());
        let execution =
            Execution::new(builder.build().unwrap(), mapper).with_replica(input, rig.sites[0]);
        let run = rig.run(execution);
        assert_eq!(
            (run.hops(), run.finish()),
            (vec![(Some(0), None, Done), (None, Some(1), Done)], 6.0)
        );
    }
}

#[test]
fn many_sites_do_not_cost_a_route_for_each_pair() {
    const SITES: usize = 400;
    let mut builder = Workflow::builder();
    let parts: Vec<_> = (0..SITES).map(|_| builder.file("part", mb(1))).collect();
    for (n, &part) in parts.iter().enumerate() {
        builder.task(task(&format!("write {n}"), 100).writing(part));
        builder.task(task(&format!("read {n}"), 100).reading(part).reading(parts[(n + 1) % SITES]));
    }
    let workflow = builder.build().unwrap();
    for mapper in mappers() {
        let asked = Arc::default();
        let run = spokes(&[1; SITES], true, &asked).run(Execution::new(workflow.clone(), mapper));
        assert_eq!(run.record.done, 2 * SITES as u64);
        assert!(asked.load(Ordering::Relaxed) < SITES * SITES / 3);
    }
}
