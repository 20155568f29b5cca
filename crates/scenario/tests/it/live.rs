//! `[[program]]` and `[live]`, as far as they go without starting anything.

use gridweave_live::Program;

use crate::harness::Case;
use crate::refusals::assert_refused;

const PAIR: &str =
    "platform.link = [{ from = 'a', to = 'b', bandwidth = '1MB/s', latency = '1ms' }]";
const PROGRAM: &str = "[[program]]\nhost = 'a'\ncommand = ['true']";

#[test]
fn faulty_programs() {
    assert_refused(
        &format!("{PAIR}\n{PROGRAM}\n[[program]]\n@"),
        &[
            ("host = 'c' #!\ncommand = 'true'", "host"),
            ("host = 'a'\ncommand = [] #!", "the command is empty"),
            (
                "host = 'a'\ncommand = 'ls -l | wc' #!",
                r#"no shell reads a command; expected a list, such as ["ls", "-l""#,
            ),
            ("host = 'a'\ncommand = 'ls'\nname = 'true' #!", "another program is named `true`"),
            ("host = 'a'\ncommand = 'ls'\nname = '' #!", "cannot be empty"),
            ("host = 'a'\ncommand = 'ls'\nafter = 'ls' #!", "earlier program"),
            ("host = 'a'\ncommand = 'ls'\nshell = true #!", "unknown key `shell`"),
        ],
    );
    assert_refused(
        "@",
        &[
            ("\n[[program]] #!\nhost = 'a'\ncommand = 'ls'", "needs a network"),
            (
                &format!("{PAIR}\n[[program]] #!\nhost = 'a'\ncommand = 'ls'\nserver = true"),
                "nothing would end",
            ),
            (
                &format!("{PAIR}\nping = [{{ src = 'a', dst = 'b' }}]\n[live] #!"),
                "expected a `[[program]]`",
            ),
        ],
    );
}

#[test]
fn faulty_rates_and_hosts() {
    assert_refused(
        &format!("{PAIR}\n{PROGRAM}\n[live]\n@"),
        &[
            ("rate = 0 #!", "expected from 0.0001 to 1000"),
            ("rate = nan #!", "expected from 0.0001 to 1000"),
            ("machine_mips = 0 #!", "speed"),
            (
                "rate = 1 #!\nhost = [{ name = 'a', mips = 4000 }]",
                "expected a rate of at most 0.25",
            ),
            ("host = [{ name = 'a', pes = 0 }] #!", "at least 1"),
            ("host = [{ name = 'a', address = 'here' }] #!", "expected an IPv4 address"),
            ("host = [{ name = 'a', address = '127.1.0.2' }] #!", "`a` and `b` would share it"),
            ("host = [{ name = '*', address = '127.3.0.1' }] #!", "would share it"),
        ],
    );
}

#[test]
fn a_run_that_is_not_live_accounts_for_each_program_as_skipped() {
    let text = format!(
        "{PAIR}\n{PROGRAM}\n{PROGRAM}\n[[program]]\nname = '=1'\nhost = '*'\ncommand = '/bin/true'"
    );
    let case = Case::new(&text, "");
    let scenario = case.scenario();
    assert!(scenario.moves_packets());
    assert_eq!(scenario.contents().programs, 4);
    let names: Vec<_> = scenario.live().unwrap().programs().iter().map(Program::name).collect();
    assert_eq!(names, ["true", "true-2", "=1@a", "=1@b"]);
    assert_eq!(
        case.run().rows("programs.csv", "host status"),
        ["a skipped", "a skipped", "a skipped", "b skipped"]
    );
}

#[test]
fn a_platforms_speeds_set_the_rate_unless_the_scenario_overrides_them() {
    let platform = r#"<platform version="4.1"><zone id="z" routing="Full">
        <host id="a" speed="5Gf" core="4"/></zone></platform>"#;
    let rate = |keys: &str| {
        let case = Case::new(&format!("platform.file = 'p.xml'\n{keys}\n{PROGRAM}"), "");
        case.with("p.xml", platform).scenario().live().unwrap().rate().get()
    };
    assert_eq!(rate(""), 0.2);
    assert_eq!(rate("live.machine_mips = 2500"), 0.5);
    assert_eq!(rate("live.host = [{ name = 'a', mips = 10 }]"), 1.0);
}
