//! Names, addresses and the information service.

use std::io::{self, Write};
use std::net::{Ipv4Addr, TcpStream, ToSocketAddrs};

use gridweave_kernel::pace::Rate;
use gridweave_kernel::units::Speed;
use gridweave_live::{Error, Program, VirtualHost};
use serde_json::{Value, json};

use crate::lab::Lab;

fn get(path: &str) -> (String, Value) {
    let mut stream = TcpStream::connect("information.gridweave:80").unwrap();
    write!(stream, "GET {path} HTTP/1.1\r\nHost: information.gridweave\r\n\r\n").unwrap();
    let response = io::read_to_string(stream).unwrap();
    let body = response.split_once("\r\n\r\n").unwrap().1;
    (response[9..12].to_owned(), serde_json::from_str(body).unwrap())
}

#[test]
fn a_program_sees_the_names_of_the_topology_and_no_others() {
    let mut lab = Lab::new();
    lab.live
        .set_host(lab.node("far"), VirtualHost::new().with_address(Ipv4Addr::new(127, 9, 9, 9)));
    lab.client("far", || {
        assert_eq!(std::env::var("GRIDWEAVE_ADDRESS").unwrap(), "127.9.9.9");
        let find = |name: &str| Some((name, 1).to_socket_addrs().ok()?.next()?.ip().to_string());
        let known = [
            ("far", "127.9.9.9"),
            ("NEAR.", "127.1.0.1"),
            ("island", "127.1.0.3"),
            ("localhost", "127.0.0.1"),
        ];
        for (name, address) in known {
            assert_eq!(find(name).as_deref(), Some(address));
        }
        assert_eq!(find("nowhere.invalid"), None);
    });
    lab.succeed();
}

#[test]
fn a_call_that_slips_past_the_library_gets_no_real_socket() {
    use rustix::net::{AddressFamily, SocketType, socket};

    let mut lab = Lab::new();
    lab.client("near", || {
        // This crate calls the system directly.
        for family in [AddressFamily::INET, AddressFamily::INET6, AddressFamily::NETLINK] {
            assert_eq!(
                socket(family, SocketType::DGRAM, None).unwrap_err(),
                rustix::io::Errno::ACCESS
            );
        }
        socket(AddressFamily::UNIX, SocketType::DGRAM, None).unwrap();
    });
    lab.succeed();
}

#[test]
fn the_information_service_describes_hosts_links_and_routes() {
    let mut lab = Lab::new();
    let host =
        VirtualHost::new().with_speed(Speed::from_mips(250.0)).with_pes(3.try_into().unwrap());
    lab.live.set_host(lab.node("far"), host);
    lab.client("near", || {
        let far = json!({ "name": "far", "address": "127.1.0.2", "mips": 250.0, "pes": 3, "virtual": true });
        assert_eq!(get("/hosts/f%61r"), ("200".into(), far.clone()));
        let hosts = get("/hosts").1;
        assert_eq!((&hosts[1], hosts.as_array().unwrap().len()), (&far, 3));
        let link = &get("/links").1[1];
        assert_eq!(json!([link["name"], link["bandwidth"], link["latency"], link["up"]]), json!(["router-far", 1e7, 0.004, true]));
        let route = get("/routes/near/far").1;
        assert_eq!(json!([route["latency"], route["bandwidth"], route["links"][1]]), json!([0.005, 1e7, link]));
        for missing in ["/hosts/nobody", "/routes/near/island", "/nothing"] {
            assert_eq!(get(missing).0, "404");
        }
    });
    assert_eq!(lab.succeed().counts.connections, 0);
}

#[test]
fn an_address_must_be_a_hosts_own() {
    for address in [[127, 1, 0, 1], [127, 0, 0, 1], [127, 0, 0, 2], [0; 4]] {
        let mut lab = Lab::new();
        lab.live.set_host(lab.node("far"), VirtualHost::new().with_address(address.into()));
        assert!(matches!(lab.live.check(), Err(Error::Address { .. })), "{address:?}");
    }
}

#[test]
fn a_host_faster_than_this_machine_slows_the_run() {
    let mut lab = Lab::new();
    lab.live.set_machine_speed(Speed::from_mips(2_000.0));
    lab.live.set_host(lab.node("far"), VirtualHost::new().with_speed(Speed::from_mips(8_000.0)));
    assert_eq!(lab.live.rate(), Rate::REAL_TIME, "nothing runs there");
    lab.live.add(Program::new("idle", lab.node("far"), ["true"]));
    assert_eq!((lab.live.rate().get(), lab.live.safe_rate().get()), (0.25, 0.25));
    lab.live.set_rate(Rate::new(0.3).unwrap());
    assert!(matches!(lab.live.check(), Err(Error::TooFast { most, .. }) if most.get() == 0.25));
}
