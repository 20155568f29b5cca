//! Programs that know nothing of gridweave. `cargo xtask system-tests live` runs these.

use std::fs;
use std::process::Stdio;

use serde_json::Value;

use super::{PAIR, end_by, program, programs};
use crate::harness::{Desk, assert_says};

const SERVER: &str = "server = true";
const AFTER: &str = "after = 'server'";

/// Runs the scenario, and returns each program's exit code.
fn exit_codes(desk: &Desk, parts: &[&str]) -> Vec<String> {
    fs::write(desk.path("live.toml"), parts.concat()).unwrap();
    desk.succeeds("live live.toml");
    programs(desk).into_iter().map(|row| row["exit_code"].clone()).collect()
}

fn web_server(desk: &Desk, length: u32) -> (String, Vec<u8>) {
    let page: Vec<_> = (0..length).map(|it| (it.wrapping_mul(2_654_435_761) >> 24) as u8).collect();
    fs::write(desk.path("page"), &page).unwrap();
    (program("server", "b", &["python3", "-m", "http.server", "80"], SERVER), page)
}

fn curl(name: &str, arguments: &str) -> String {
    let command: Vec<_> = ["curl", "-qsSf"].into_iter().chain(arguments.split(' ')).collect();
    program(name, "a", &command, AFTER)
}

#[test]
#[ignore = "needs curl and python3"]
fn curl_gets_a_page_intact_through_loss_and_is_refused_elsewhere() {
    let desk = Desk::new();
    let (server, page) = web_server(&desk, 1_000_000);
    let codes = exit_codes(
        &desk,
        &[
            &PAIR.replace("'5ms'", "'5ms', loss = 0.005"),
            &server,
            &curl("fetch", "http://b/page"),
            &curl("closed", "http://b:81/"),
            &curl("outside", "http://127.200.0.1/"),
            &curl("unknown", "http://nowhere.invalid/"),
            &curl("ask", "http://information.gridweave/hosts/b"),
        ],
    );
    assert_eq!(codes[1..], ["0", "7", "7", "6", "0"]);
    assert!(fs::read(desk.path("results/program-fetch.stdout")).unwrap() == page);
    assert_says(&desk.read("results/program-server.stderr"), "127.1.0.1 - - ");
    assert_says(&desk.read("results/program-ask.stdout"), r#""address":"127.1.0.2""#);
    let live = &desk.summary("results")["live"];
    assert_eq!([&live["connections"], &live["refused"], &live["unreachable"]], [1, 1, 1]);
}

#[test]
#[ignore = "needs curl and python3"]
fn a_link_that_fails_breaks_a_download() {
    let desk = Desk::new();
    let (server, page) = web_server(&desk, 3_000_000);
    let link = "'2Mbps', state_trace = { times = ['4s'], values = ['off'] }";
    // Only an end that has something to send finds out, and curl has not.
    let client = curl("fetch", "--speed-time 1 --speed-limit 20000 http://b/page");
    let platform = PAIR.replace("'100Mbps'", link) + "network.tcp.retries = 1\n";
    assert_eq!(exit_codes(&desk, &[&platform, &server, &client])[1], "28");
    let part = fs::read(desk.path("results/program-fetch.stdout")).unwrap();
    assert!((1..=1_000_000).contains(&part.len()) && page.starts_with(&part));
    assert_eq!(desk.summary("results")["live"]["timed_out"], 1, "the server's end");
}

#[test]
#[ignore = "needs iperf3"]
fn iperf3_gets_no_more_than_the_link_or_the_window_allows() {
    // The options, the part of the output, and the most in bits a second.
    let cases = [
        ("-P 3", "sum_received", 20e6),
        ("-R -w 8k", "sum_received", 8_192.0 * 8.0 / 0.01),
        ("-u -b 5M", "sum", 5.5e6),
    ];
    for (options, part, most) in cases {
        let client: Vec<_> =
            ["iperf3", "-J", "-c", "b", "-t", "1"].into_iter().chain(options.split(' ')).collect();
        let (desk, server) = (Desk::new(), program("server", "b", &["iperf3", "-s"], SERVER));
        let parts =
            [&*PAIR.replace("100Mbps", "20Mbps"), &server, &program("client", "a", &client, AFTER)];
        let (codes, output) =
            (exit_codes(&desk, &parts), desk.read("results/program-client.stdout"));
        assert_eq!(codes[1], "0", "{output}");
        let figures: Value = serde_json::from_str(&output).unwrap();
        let rate = figures["end"][part]["bits_per_second"].as_f64().unwrap();
        assert!(rate > 0.0 && rate <= 1.05 * most, "{options}: {rate}");
    }
}

#[test]
#[ignore = "needs python3"]
fn python_echoes_datagrams_and_finds_what_linux_would_give() {
    let desk = Desk::new().with("peer.py", include_str!("peer.py"));
    let parts = [
        PAIR,
        "live.rate = 0.5\n",
        &program("server", "b", &["python3", "peer.py", "serve"], SERVER),
        &program("client", "a", &["python3", "peer.py"], AFTER),
    ];
    assert_eq!(exit_codes(&desk, &parts)[1], "0", "{}", desk.read("results/program-client.stderr"));
}

#[test]
#[ignore = "needs python3"]
fn a_crash_leaves_no_daemon_that_ignores_signals() {
    let daemon = "import os, signal\nsignal.signal(signal.SIGTERM, signal.SIG_IGN)\n\
                  if os.fork() == 0:\n os.setsid()\n if os.fork(): os._exit(0)\n \
                  open('ready', 'w')\nsignal.pause()";
    let desk = Desk::new()
        .with("live.toml", &[PAIR, &program("p", "a", &["python3", "-c", daemon], "")].concat());
    let run = desk.command("live live.toml").stderr(Stdio::null()).spawn().unwrap();
    let is_ready = |family: &[(u32, char)]| {
        desk.path("ready").exists() && family.iter().filter(|it| it.1 == 'S').count() == 3
    };
    assert_eq!(end_by(run, "KILL", is_ready), None);
}
