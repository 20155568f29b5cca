//! Warnings of runs that would take very long. A packet has 1,500 bytes, and the link 1e8 B/s.

use crate::harness::Case;

const LINK: &str = "network.model = 'packet'\n\
    platform.link = [{ from = 'a', to = 'b', bandwidth = 1e8, latency = 0 }]";
const SITE: &str = "resource = [{ name = 'b', pes = 1 }]";

/// An empty `phrase` stands for no warning.
#[track_caller]
fn assert_warns(case: &Case, phrase: &str) {
    let found = case.scenario().warnings().concat();
    assert!(found.contains(phrase) && found.is_empty() == phrase.is_empty(), "{phrase}: {found}");
}

fn beside(rest: &str, transfer: &str) -> Case {
    Case::network(&format!("{LINK}\n{rest}"), transfer)
}

fn traffic(keys: &str) -> String {
    format!("[[traffic]]\nsrc = 'a'\ndst = 'b'\n{}\n", keys.replace(", ", "\n"))
}

#[test]
fn transfers_and_background_flows_count() {
    let since_1970 = "background = [{ src = 'a', dst = 'b', start = 0 }]";
    assert_warns(&beside("", "1,0,a,b,1.5TB"), "");
    assert_warns(&beside("", "1,0,a,b,150TB"), "about 1e11 packets");
    assert_warns(&beside("until = 60", "1,0,a,b,150TB"), "");
    assert_warns(&beside(since_1970, "1,1200000000,a,b,1"), "about 8e13 packets");
}

#[test]
fn staged_data_counts() {
    let grid = |jobs: &str, table| {
        let broker = "broker = [{ name = 'a' }]";
        Case::new(&format!("{LINK}\n{SITE}\n{broker}\n[[jobs]]\nbroker = 'a'\n{jobs}"), table)
    };
    let generated = "input_bytes = '1TB'\noutput_bytes = '2TB'\n\
                     generate = { count = 100, interval = 0, runtime = 1 }";
    assert_warns(&grid(generated, ""), "about 2e11 packets");
    let table = "id,submit,runtime,input_bytes\n1,0,1,300TB\n2,0,1,";
    assert_warns(&grid("file = 'jobs.csv'\ninput_bytes = '150TB'", table), "about 3e11 packets");

    let dax = r#"<adag><job id="t" name="t" runtime="1">
        <uses file="in" link="input" size="600000000000000"/></job></adag>"#;
    let workflow = "workflow = [{ file = 'w.xml', host = 'a' }]";
    let case = Case::new(&format!("{LINK}\n{SITE}\n{workflow}"), "").with("w.xml", dax);
    assert_warns(&case, "about 4e11 packets");
}

#[test]
fn a_clouds_messages_and_migrations_count() {
    let pair = |keys: &str| format!("[[application]]\npattern = 'gather'\ntasks = 2\n{keys}\n");
    let mixed = pair("bytes = '1.5TB'")
        + "[[cloudlets]]\nwork = 1\n\
           [[mix]]\nof = ['gather', 'cloudlet']\nweights = [1, 3]\ncount = 800";
    let consolidation = "cloud.consolidation = { lower = 0.3, upper = 0.8, period = 300 }";
    let action = |verb| format!("action = [{{ at = 1, vm = 'vm-1', {verb} }}]");
    let beside = "background = [{ src = 'dc.h0', dst = 'dc.h1' }]\n";
    for (tables, phrase) in [
        (pair("bytes = '1.5TB'"), ""),
        (pair("bytes = '1.5TB'\nrounds = 10\ncount = 30"), "about 3e11 packets"),
        (pair("rounds = 1_000_000\ncount = 40_000"), "about 4e10 packets"),
        ("until = 60\n".to_owned() + &pair("bytes = '150TB'"), ""),
        (mixed, "about 2e11 packets"),
        (consolidation.to_owned(), "about 5e11 packets"),
        (action("do = 'migrate', to = 'dc.h1'"), "about 1e11 packets"),
        (action("do = 'stop'"), ""),
        (beside.to_owned() + &pair("count = 2\ninterval = 9e8"), "about 6e11 packets"),
    ] {
        let vms = "vm = [{ count = 5, cores = 1, memory = '150TB' }]";
        let hosts = "[[datacentre]]\nname = 'dc'\nedge.bandwidth = 1e6\n\
                     host = [{ count = 4, cores = 4, memory = '1PB' }]";
        let text = format!("network.model = 'packet'\n{vms}\n{tables}\n{hosts}");
        assert_warns(&Case::new(&text, ""), phrase);
    }
}

#[test]
fn traffic_counts_for_as_long_as_anything_keeps_the_run_alive() {
    let endless = traffic("kind = 'constant', rate = 1.5e6");
    let slow = traffic("kind = 'constant', rate = 1, end = 1e9");
    for (tables, phrase) in [
        (endless.clone(), ""),
        (endless + &slow, "about 1e12 packets"),
        // Six packets open and close each connection, and two carry the page.
        (traffic("kind = 'web', think = 1, page = 3000, end = 1e11"), "about 8e11 packets"),
        (traffic("kind = 'web', think = 1, page = '1.5PB', end = 5"), "about 1e12 packets"),
        (traffic("kind = 'web', think = 1, page = '1.5PB'"), ""),
    ] {
        assert_warns(&beside(&tables, "1,0,a,b,1"), phrase);
    }
}

#[test]
fn slips_of_clock_and_unit_are_named() {
    for (keys, phrase) in [
        ("rate = 1, start = 0", "runs for 38.1 years before"),
        ("rate = 1, start = 0, end = 60", ""),
        ("rate = 1e12", "10000 times the bandwidth of link `a-b`"),
        ("rate = 1e9", ""),
    ] {
        let tables = traffic(&format!("kind = 'poisson', {keys}"));
        assert_warns(&beside(&tables, "1,1200000000,a,b,1"), phrase);
    }
}
