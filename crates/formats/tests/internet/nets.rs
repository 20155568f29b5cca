//! DML's syntax and references, and the nodes and ASes that they give.

use gridweave_formats::{Input, InternetFormat};

use crate::{PARTS, assert_warned, files, internet, links, model, names, node, path};

#[test]
fn models_and_files_of_definitions_are_known_by_their_content() {
    for text in [PARTS, "Net[]", "_schema [ _find .schemas.Net ]\n", "# x\nseed 0\nNet [ ]"] {
        let Ok(Input::Internet(file)) = Input::from_bytes("a", text.as_bytes()) else {
            panic!("{text}");
        };
        assert_eq!(file.format(), InternetFormat::Dml);
    }
    for text in ["Dear reader", "seed = [ 1 ]", "[Net]\nid = 1", "graph [ node [ id 1 ] ]"] {
        assert!(!matches!(Input::from_bytes("a", text.as_bytes()), Ok(Input::Internet(_))));
    }
}

#[test]
fn keys_have_any_case_and_brackets_and_comments_need_no_blanks() {
    let text = "NET[Host[ID \"1\"]#host [ id 9 ]\r\nrouter[id 2#]\n gw_name \"a \\\"]#\\\\\"]]";
    let model = files(&[text]);
    assert_eq!(names(model.builder().topology()), ["1", "a \"]#\\"]);
    assert!(model.warnings().is_empty());
}

#[test]
fn ranges_multiply_nets_and_nodes_which_are_named_by_their_addresses() {
    let model = model(
        "router [ id 0 ]
         Net [ idrange [ from 4 to 5 ] router [ id 0 ]
           Net [ id 2 host [ idrange [ from 7 to 8 ] ] ] ]",
    );
    let expected = ["0", "4:0", "4:2:7", "4:2:8", "5:0", "5:2:7", "5:2:8"];
    assert_eq!(names(model.builder().topology()), expected);
    assert_eq!([model.ases(), model.hosts(), model.routers()], [1, 4, 3]);
}

#[test]
fn a_list_overrides_single_keys_of_what_it_extends_and_adds_to_those_that_repeat() {
    let model = files(&["
        slow [ bitrate 1e6 latency 2 ]
        fast [ _extends .slow bitrate 5e6 ]
        one [ interface [ id 1 _extends .fast ] ]
        left [ _extends .one ] right [ _extends .one ]
        two [ id 9 interface [ id 2 _extends .slow _extends .fast ] _extends .left _extends .right ]
        Net [ host [ idrange [ from 1 to 2 ] _extends .two ]
          link [ attach 1(1) attach 2(1) ] link [ attach 1(2) attach 2(2) ] ]"]);
    assert_eq!(links(model.builder().topology()), ["1-2 5 2", "1-2#2 1 2"]);
}

#[test]
fn find_stands_for_all_that_its_path_names() {
    let model = files(&["
        Net [ _find .stock.pair.host link [ _find .stock.ends.attach _find .stock.far.delay ] ]
        stock [
          pair [ host [ id 1 _find .port.interface ] host [ id 2 _find .port.interface ] ]
          ends [ attach 1(0) attach 2(0) ]
          far [ _extends .stock.orbit ] orbit [ delay 0.25 ] ]
        port [ interface [ id 0 bitrate 3e6 ] ]"]);
    assert_eq!(links(model.builder().topology()), ["1-2 3 0.25"]);
}

#[test]
fn files_share_one_name_space_in_any_order() {
    let top = "_schema [ _find .schemas.Net ] Net [ Net [ id 3 _extends .dict.10nets.Net ] ]";
    let nets =
        "Net definitions go here.\ndict [ 10nets [ Net [ host [ id 1 _extends .dict.h ] ] ] ]";
    let hosts = "dict [ h [ gw_name far ] unused [ _extends .nothing ] ]";
    for order in [[top, nets, hosts], [hosts, top, nets], [nets, hosts, top]] {
        let model = files(&order);
        assert_eq!(names(model.builder().topology()), ["far"]);
        assert!(model.warnings().is_empty());
    }
}

#[test]
fn the_end_of_a_file_may_close_one_list_of_definitions() {
    let model = files(&["Net [ host [ _extends .dict.h ] ]", "\ndict [ h [ id 1 ]"]);
    assert_warned(&model, "b:2", "the list of `dict` is never closed");
}

#[test]
fn ases_in_the_outermost_net_are_numbered_by_their_ids() {
    let internet = internet(
        "Net [ id 70 AS_status boundary router [ id 1 _extends .r ]
           Net [ id 3 host [ id 1 _extends .h ] ] link [ attach 1(0) attach 3:1(0) ] ]
         Net [ id 0 AS_status boundary router [ id 1 _extends .r ] ]
         link [ attach 70:1(1) attach 0:1(1) ]",
    );
    assert_eq!(path(&internet, "70:3:1", "0:1"), [70, 0]);
}

#[test]
fn other_ases_are_numbered_from_one() {
    let internet = internet(
        "host [ id 5 ]
         Net [ id 9 AS_status boundary host [ id 1 ] Net [ id 1 AS_status boundary host [ id 1 ] ] ]
         Net [ id 2 AS_status boundary host [ id 1 ] ]",
    );
    let asns = ["5", "9:1", "9:1:1", "2:1"].map(|name| internet.asn_of(node(&internet, name)).0);
    assert_eq!(asns, [1, 2, 3, 4]);
}

#[test]
fn the_protocols_that_we_have_are_noted() {
    for (class, expected) in [
        ("SSF.OS.OSPF.sOSPF", (false, false)),
        ("SSF.OS.OSPFv2.OSPF", (false, true)),
        ("SSF.OS.BGP4.BGPSession", (true, false)),
        ("\"S3F.OS.TCP.tcpSessionMaster\"", (false, false)),
    ] {
        let model = model(&format!("router [ id 1 graph [ ProtocolSession [ use {class} ] ] ]"));
        assert_eq!((model.runs_bgp(), model.runs_dynamic_ospf()), expected);
        assert!(model.warnings().is_empty());
    }
}

#[test]
fn all_that_we_lack_gets_one_warning() {
    let model = model(
        "frequency 1000000000
         host [ idrange [ from 1 to 50 ] colour red route [ dest default interface 0 ]
           graph [ ProtocolSession [ name web use my.Client ] ProtocolSession [ use my.Rip ] ] ]
         traffic [ pattern [ client 1 ] ]",
    );
    let words = "protocols and applications `my.Client`, `my.Rip`, `traffic`; the keys `colour`";
    assert_warned(&model, "a:2", words);
}
