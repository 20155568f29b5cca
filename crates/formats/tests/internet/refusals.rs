//! DML that is faulty or too large.

use crate::{PARTS, assert_refused};

/// In each case the fault is on the second line of the outermost net.
#[track_caller]
fn assert_all_refused(before: &str, cases: &[(&str, &str)]) {
    for (fault, words) in cases {
        assert_refused(&[&format!("Net [ {before}\n{fault} ]"), PARTS], "a:2", words);
    }
}

#[test]
fn faulty_syntax() {
    for (text, place, words) in [
        ("Net [ ]\n]", "a:2", "closes nothing"),
        ("Net [\n[ ] ]", "a:2", "found a `[`; expected a key"),
        ("Net [\n\"id\" 1 ]", "a:2", "text in quotes"),
        ("Net [\nid ]", "a:2", "`id` has no value"),
        ("Net [ name \"a\nb\"\nname \"c ]", "a:3", "this quote is never closed"),
        ("\nNet [ host [ id 1 ]", "a:2", "`Net` is never closed"),
        ("Net [ host [ id 1 ] ] x [\ny [", "a:2", "`y` is never closed"),
        ("\nNet [ ]", "a:2", "this net is empty"),
        (PARTS, "a", "has no outermost `Net"),
    ] {
        assert_refused(&[text], place, words);
    }
}

#[test]
fn a_fault_is_placed_in_its_own_file() {
    let top = "Net [\nhost [ _extends .far ] ]\n";
    assert_refused(&[top, PARTS, "far [\n\nid x ]"], "c:3", "id is `x`; expected a whole number");
    assert_refused(&[PARTS, top], "b:2", "`.far` is not defined");
    assert_refused(&[top, "far [ id 1 ]", "far [ id 2 ]"], "c:1", "`.far` is already at b:1");
    assert_refused(&["\nNet [ ]", top], "b:1", "the outermost `Net` is already at a:2");
}

#[test]
fn faulty_references() {
    assert_all_refused(
        "name x",
        &[
            ("_extends h", "a path from the top"),
            ("_extends .h.graph.colour", "there is no `colour`"),
            ("_find .nowhere.host", "there is no `nowhere`"),
            ("_extends .Net.name", "a list's path"),
            ("_extends [ ]", "is a list"),
            ("_extends .Net", "no cycle"),
            ("_find .Net.host", "no cycle"),
        ],
    );
    let cycle = "Net [ _extends .x ]\nx [ _extends .y ]\ny [ _extends .x ]";
    assert_refused(&[cycle], "a:2", "`.y` leads back to here");
}

#[test]
fn faulty_nodes() {
    assert_all_refused(
        "host [ id 1 gw_name one ] Net [ id 1 ]",
        &[
            ("host [ ]", "has no `id`"),
            ("host 2", "is no list"),
            ("host [ id -2 ]", "id is `-2`"),
            ("host [ id 2 id 3 ]", "`id` is already at a:2"),
            ("host [ idrange [ from 3 to 2 ] ]", "from 3 down to 2"),
            ("host [ idrange [ from 3 ] ]", "has no `to`"),
            ("router [ idrange [ from 0 to 2 ] ]", "node 1 is already at a:1"),
            ("host [ id 2 gw_name one ]", "the name `one` is already at a:1"),
            ("Net [ id 1 ]", "net 1 is already at a:1"),
            ("Net [ id 2 AS_status yes ]", "expected boundary"),
            ("gw_default_routes true", "is for an AS"),
            ("host [ id 2 graph [ ProtocolSession [ ] ] ]", "has no `use`"),
            ("host [ id 2 interface [ id 0 bitrate 0 ] ]", "bitrate is `0`"),
            ("host [ id 2 interface [ id 0 latency -1 ] ]", "latency is `-1`"),
            ("host [ id 2 interface [ id 0 buffer 1kB ] ]", "buffer is `1kB`"),
            ("host [ id 2 interface [ id 0 cost 0 ] ]", "cost is `0`"),
            ("host [ id 2 interface [ id 0 ] interface [ id 0 ] ]", "interface 0 is already"),
        ],
    );
}

#[test]
fn faulty_links() {
    assert_all_refused(
        "host [ idrange [ from 1 to 2 ] _extends .h interface [ id 10 virtual true ] ] \
         link [ attach 1(9) attach 2(9) ]",
        &[
            ("link [ attach 1(0) ]", "has 1 `attach`"),
            ("link [ attach 1(0) attach 2 ]", "attach is `2`; expected an interface"),
            ("link [ attach 1(0) attach 3(0) ]", "names node 3"),
            ("link [ attach 1(0) attach 4:2(0) ]", "names net 4"),
            ("link [ attach 1(0) attach 2(11) ]", "names interface 11"),
            ("link [ attach 1(0) attach 2(10) ]", "is virtual"),
            ("link [ attach 1(0) attach 2(9) ]", "a link to `2(9)` is already at a:1"),
            ("link [ attach 1(0) attach 1(1) ]", "joins `1` to itself"),
            ("link [ attach 1(0) attach 2(0) delay 1ms ]", "delay is `1ms`"),
        ],
    );
}

/// AS 1 holds `inside`. A link joins its router 1 to AS 2, and none to AS 3.
#[track_caller]
fn assert_as_refused(inside: &str, words: &str) {
    let others = "Net [ idrange [ from 2 to 3 ] AS_status boundary router [ id 1 _extends .b ] ] \
                  link [ attach 1:1(0) attach 2:1(0) ]";
    let net = format!("Net [ id 1 AS_status boundary {inside} ]");
    assert_all_refused(others, &[(&net, words)]);
}

#[test]
fn faulty_sessions_and_filters() {
    let terms = |terms: &str| format!("as 2 address 1(0) {terms}");
    let filter = |clause: &str| terms(&format!("outfilter [ clause [ {clause} ] ]"));
    let when = |atom| filter(&format!("predicate [ atom [ {atom} ] ] action [ primary deny ]"));
    let then = |atom| filter(&format!("action [ primary permit atom [ {atom} ] ]"));
    for (neighbour, words) in [
        ("as 2".to_owned(), "has no `address`"),
        ("as 9 address 1(0)".to_owned(), "the AS is `9`"),
        ("as 3 address 1(0)".to_owned(), "expected a link between the two"),
        ("address 1(0)".to_owned(), "is the router itself"),
        ("address 2(0)".to_owned(), "does not run BGP"),
        ("address 3(0)".to_owned(), "does not list it in turn"),
        (terms("] neighbor [ as 2 address 1(1)"), "the neighbour `2:1` is already"),
        (terms("ibgp client"), "expected `reflector true`"),
        (terms("hold_time 1"), "the hold time cannot be"),
        (filter(""), "has no `action`"),
        (filter("action [ primary allow ]"), "permit or deny"),
        (when("attribute origin matcher igp"), "attribute is `origin`"),
        (when("attribute nhi_path matcher (1"), "expected a regular expression"),
        (then("attribute med type increment value 1"), "this action is `increment med`"),
        (then("attribute nhi_path type prepend value 2"), "cannot be prepended"),
    ] {
        let routers = format!(
            "router [ id 1 _extends .ports graph [ ProtocolSession [ name bgp \
               neighbor [ {neighbour} ] ] ] ] \
             router [ id 2 _extends .r ] \
             router [ id 3 _extends .ports graph [ ProtocolSession [ name bgp autoconfig false ] ] ]"
        );
        assert_as_refused(&routers, words);
    }
}

#[test]
fn faulty_relationships() {
    for (fault, words) in [
        ("gw_neighbor [ as 2 is friend ]", "`friend`; expected customer"),
        ("gw_neighbor [ as 3 is peer ]", "no BGP session joins AS1 and AS3"),
        ("gw_neighbor [ as 2 is peer ] gw_neighbor [ as 2 is sibling ]", "another relationship"),
        ("gw_neighbor [ as 2 is peer ] gw_default_routes true", "AS1 has no provider"),
    ] {
        assert_as_refused(&format!("router [ id 1 _extends .b ] {fault}"), words);
    }
}

/// A model that extends the first of `count` definitions, each of which uses the next.
fn chain(count: usize, body: &str, last: &str) -> String {
    let step = |it| format!("d{it} [ {} ] ", body.replace("NEXT", &format!(".d{}", it + 1)));
    let steps: String = (0..count).map(step).collect();
    format!("Net [ _extends .d0 ] {steps} d{count} [ {last} ]")
}

#[test]
fn too_much_is_refused_before_it_is_made() {
    let host = "host [ id 1 ]";
    let wide = "link [ attach 1(0) attach 1(1) ] ".repeat(100);
    let exchange = (0..5000).map(|id| format!("attach {id}:1(0) ")).collect::<Vec<_>>().concat();
    for (text, words) in [
        (format!("Net [ {}", "x [ ".repeat(100_000)), "lists are nested more than 200 deep"),
        (chain(100, "_extends NEXT", host), "a chain of over 64 references"),
        (chain(40, "Net [ id 1 _extends NEXT ]", host), "nets are nested more than 32 deep"),
        (chain(0, "", "Net [ id 1 _extends .d0 ]"), "does this one hold itself?"),
        (chain(0, "", "host [ idrange [ from 0 to 4294967295 ] ]"), "4000000 nets and nodes"),
        (chain(9, "Net [ idrange [ from 0 to 9 ] _extends NEXT ]", host), "4000000 nets and nodes"),
        (chain(30, "Net [ id 1 _extends NEXT ] Net [ id 2 _extends NEXT ]", host), "4000000 nets"),
        (chain(1, "Net [ idrange [ from 0 to 999999 ] _extends NEXT ]", &wide), "20000000 ends"),
        (chain(40, "_find NEXT.host _find NEXT.host", host), "over 5 million keys"),
        (
            format!(
                "Net [ Net [ idrange [ from 0 to 4999 ] AS_status boundary \
                 router [ id 1 interface [ id 0 ] ] ] link [ {exchange} ] ]"
            ),
            "20000000 ends",
        ),
    ] {
        assert_refused(&[&text], "a:1", words);
    }
}
