//! What `write_dml` writes is read back as it was.

use std::io::ErrorKind;

use gridweave_formats::write_dml;
use gridweave_internet::{Asn, Internet, PowerLaw, Relationship};
use gridweave_kernel::Span;
use gridweave_net::topology::{Link, Topology};
use proptest::prelude::*;

use crate::{config, files, internet, names};

fn text_of(internet: &Internet) -> String {
    let mut text = Vec::new();
    write_dml(internet, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

fn assert_survives(before: &Internet) {
    let text = text_of(before);
    let model = files(&[&text]);
    assert_eq!(model.warnings(), [""; 0]);
    let after = &model.into_builder().build().unwrap();

    let [old, new] = [before, after].map(Internet::topology);
    assert_eq!(names(old), names(new));
    assert!(old.hosts().eq(new.hosts()) && old.links().eq(new.links()));
    for id in old.links() {
        let facts = |internet: &Internet| {
            let (topology, link) = (internet.topology(), internet.topology().link(id));
            let name = topology.link_name(id).into_owned();
            let terms = (link.bandwidth(), link.latency(), link.queue(), internet.cost(id));
            (name, topology.ends(id), terms)
        };
        assert_eq!(facts(before), facts(after));
    }
    assert!(before.ases().eq(after.ases()) && before.speakers().eq(after.speakers()));
    assert_eq!(before.sessions(), after.sessions());
    for asn in before.ases() {
        let facts = |it: &Internet| (it.neighbours(asn), it.takes_default_routes(asn));
        assert_eq!(facts(before), facts(after));
    }
    for src in old.nodes() {
        let facts = |it: &Internet| (it.asn_of(src), it.address(src), it.is_reflector(src));
        assert_eq!(facts(before), facts(after));
        for dst in old.nodes() {
            let hops = |it: &Topology| it.route(src, dst).ok().map(|route| route.hops().to_vec());
            assert_eq!(hops(old), hops(new));
        }
    }
    assert_eq!(text_of(after), text);
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn a_generated_internet_survives(
        seed: u64,
        (routers, ases, hosts) in (1..8_u32, 1..16_u32, 0..12_u32),
        (has_default_routes, has_backups) in any::<(bool, bool)>(),
    ) {
        let law = PowerLaw::new(routers).with_ases(ases).with_hosts(hosts);
        let law = law.with_default_routes(has_default_routes).with_backups(has_backups);
        assert_survives(&law.generate(seed).unwrap().build().unwrap());
    }
}

#[test]
fn odd_names_and_numbers_parallel_links_and_reflectors_survive() {
    let mut graph = Topology::builder();
    let [a, b, c] = ["a \"b\" [c]", "#\\", "é"].map(|name| graph.router(name));
    let host = graph.host("0");
    let link = Link::new("12345.678bps".parse().unwrap(), Span::from_picos(3)).unwrap();
    for (from, to, queue) in [(a, b, 7), (a, b, 0), (c, b, u32::MAX), (host, c, 1)] {
        let id = graph.connect(from, to, link.clone().with_queue(queue));
        graph.name_link(id, &format!("queue of {queue}"));
    }
    let mut plan = Internet::builder(&graph.build());
    let far = Asn(u32::MAX);
    plan.assign(a, Asn(0)).assign(b, Asn(0)).assign(c, Asn(0)).assign(host, far);
    plan.reflector(b).speak_bgp(a).relate(Asn(0), far, Relationship::Sibling);
    assert_survives(&plan.build().unwrap());
}

#[test]
fn a_list_of_relationships_and_a_model_with_a_hub_survive() {
    assert_survives(&files(&["1|2|-1\n2|30|0\n30|4|2"]).into_builder().build().unwrap());
    assert_survives(&internet(
        "host [ idrange [ from 1 to 3 ] _extends .h ] link [ attach 1(0) attach 2(0) attach 3(0) ]",
    ));
}

#[test]
fn a_name_that_dml_cannot_hold_is_refused() {
    let mut graph = Topology::builder();
    graph.host("two\nlines");
    let internet = Internet::builder(&graph.build()).build().unwrap();
    assert_eq!(write_dml(&internet, Vec::new()).unwrap_err().kind(), ErrorKind::InvalidInput);
}
