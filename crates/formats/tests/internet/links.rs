//! DML's interfaces and links.

use gridweave_internet::Internet;

use crate::{assert_warned, internet, links, model, names, node, path};

fn pair(first: &str, second: &str, link: &str) -> String {
    format!(
        "host [ id 1 interface [ id 0 {first} ] ] host [ id 2 interface [ id 0 {second} ] ]
         link [ attach 1(0) attach 2(0) {link} ]"
    )
}

fn way(internet: &Internet, src: &str, dst: &str) -> Vec<String> {
    let topology = internet.topology();
    let route = topology.route(node(internet, src), node(internet, dst)).unwrap();
    route.hops().iter().map(|hop| topology.link_name(hop.link()).into_owned()).collect()
}

#[test]
fn a_link_has_its_slower_interface_and_the_mean_of_their_latencies() {
    for (first, second, link, expected) in [
        ("bitrate 8e6", "bitrate 2000000", "delay 0.5", "1-2 2 0.5"),
        ("bitrate 8e6", "", "", "1-2 8 0"),
        ("bitrate 8e6 latency 0.1", "latency 0.3", "delay 1", "1-2 8 1.2"),
        ("bitrate 8e6", "", "min_delay 256e-6 prop_delay 0.2", "1-2 8 0.200256"),
        ("bitrate 8e6", "", "gw_name trunk", "trunk 8 0"),
    ] {
        let model = model(&pair(first, second, link));
        assert_eq!(links(model.builder().topology()), [expected]);
        assert!(model.warnings().is_empty());
    }
}

#[test]
fn a_link_with_no_bit_rate_gets_a_warning() {
    let model = model(&pair("", "", ""));
    assert_eq!(links(model.builder().topology()), ["1-2 1000 0"]);
    assert_warned(&model, "a:2", "it is given 1 Gbps");
}

#[test]
fn the_smaller_buffer_is_the_queue() {
    for (first, second, packets) in [
        ("buffer 150000", "buffer 30000", 20),
        ("buffer 10", "", 1),
        ("buffer 0", "", 0),
        ("", "", 100),
    ] {
        let internet = internet(&pair(first, second, ""));
        let topology = internet.topology();
        assert_eq!(topology.link(topology.links().next().unwrap()).queue(), packets);
    }
}

#[test]
fn addresses_start_from_the_net_of_their_link() {
    let model = model(
        "Net [ idrange [ from 1 to 2 ] router [ id 1 _extends .r ]
           Net [ id 1 host [ id 1 _extends .h ] ] link [ attach 1(0) attach 1:1(0) ] ]
         link [ attach 1:1(1) attach 2:1:1(1) ]",
    );
    let expected = ["1:1-2:1:1 1000 0", "1:1-1:1:1 1000 0", "2:1-2:1:1 1000 0"];
    assert_eq!(links(model.builder().topology()), expected);
}

#[test]
fn routes_have_the_fewest_hops_unless_interfaces_have_costs() {
    let triangle = |cost: &str| {
        format!(
            "router [ idrange [ from 1 to 3 ] _extends .r interface [ id 10 bitrate 1 {cost} ] ]
             link [ attach 1(10) attach 3(10) delay 9 ]
             link [ attach 1(0) attach 2(0) ] link [ attach 2(1) attach 3(1) ]"
        )
    };
    assert_eq!(way(&internet(&triangle("")), "1", "3"), ["1-3"]);
    assert_eq!(way(&internet(&triangle("cost 3")), "1", "3"), ["1-2", "2-3"]);
    let uneven = model(&pair("bitrate 1 cost 2", "cost 5", ""));
    assert_warned(&uneven, "a:2", "two different costs");
}

#[test]
fn a_multi_point_link_is_a_hub_that_keeps_its_delay_and_counts_as_one_hop() {
    let model = model(
        "router [ idrange [ from 1 to 4 ] _extends .r ]
         link [ attach 1(1) attach 4(1) ] link [ attach 4(2) attach 2(2) ]
         link [ attach 1(0) attach 2(0) attach 3(0) delay 0.5 ]",
    );
    assert_eq!([model.routers(), model.links()], [4, 3]);
    let internet = model.into_builder().build().unwrap();
    assert_eq!(names(internet.topology()), ["1", "2", "3", "4", "lan1"]);
    let spokes = ["1-lan1 1000 0.25", "2-lan1 1000 0.25", "3-lan1 1000 0.25"];
    assert_eq!(links(internet.topology())[2..], spokes);
    assert_eq!(way(&internet, "1", "2"), ["1-lan1", "2-lan1"]);
    let costs: Vec<_> = internet.topology().links().map(|link| internet.cost(link)).collect();
    assert_eq!(costs, [2, 2, 1, 1, 1]);
}

#[test]
fn an_exchange_joins_every_two_of_its_ases() {
    let internet = internet(
        "Net [ idrange [ from 1 to 3 ] AS_status boundary
           router [ id 1 _extends .b ] host [ id 2 _extends .h ] ]
         link [ attach 1:1(0) attach 2:1(0) attach 3:1(0) attach 3:2(0) delay 1 ]",
    );
    assert_eq!(internet.sessions(), 3);
    assert_eq!(path(&internet, "1:1", "2:1"), [1, 2]);
    assert_eq!(way(&internet, "1:1", "3:2"), ["1:1-3:1", "3:1-3:2"]);
}
