//! Faulty grids. In each, the line at fault ends in `#!`.

use crate::refusals::assert_refused;

const SITES: &str = "[[resource]]\nname = 'c'\ncount = 2\npes = 4";
const JOBS: &str = "[[jobs]]\nfile = 'jobs.csv'";
const BROKER: &str = "[[broker]]\nname = 'u'";
const LINKS: &str = "platform.link = [
    { from = 'a', to = 'b', bandwidth = 1, latency = 0 },
    { from = 'x', to = 'y', bandwidth = 1, latency = 0 },
]";

#[test]
fn keys_of_a_broker() {
    assert_refused(
        &format!("{SITES}\n{JOBS}\n{BROKER}\n@"),
        &[
            ("policy = 'cots' #!", "did you mean `cost`?"),
            ("settings = { refresh = 1 } #!", "in the settings of the policy `cost-time`"),
            ("policy = 'least-loaded'\nsettings = { refresh = '1kg' } #!", "unknown unit"),
            ("count = 0 #!", "at least 1"),
            ("count = 100001 #!", "at most 100000"),
            ("deadline = -1 #!", "negative"),
            ("deadline = 1\ndeadline_factor = 1 #!", "not both"),
            ("budget = -1 #!", "negative"),
            ("budget_factor = 1.5 #!", "from 0 to 1"),
            ("deadline_factor = nan #!", "from 0 to 1"),
            ("jobs_per_pe = 0 #!", "at least 1"),
            ("resources = 'd*' #!", "unknown resource `d*`"),
            ("resources = [] #!", "the list is empty"),
            ("host = 'a' #!", "expected a `[platform]`"),
            ("region = 'r' #!", "unknown region `r`"),
            ("regional = true #!", "expected a `[[region]]`"),
            ("hours = [9] #!", "such as [9, 17]"),
            ("hours = [24, 6] #!", "a start from 0 to 23"),
            ("time_zone = 1 #!", "needs the local hours"),
            ("hours = [9, 17]\ntime_zone = 25 #!", "from -24 to 24"),
            ("hours = [9, 17]\ntime_zone = [1, 2] #!", "give a `count`"),
            ("[[broker]]\nname = 'u' #!", "another broker is named `u`"),
            ("count = 2\n[[broker]]\nname = 'u-2' #!", "is named `u-2` too"),
        ],
    );
}

#[test]
fn jobs_and_actions_of_a_broker() {
    assert_refused(
        &format!("{SITES}\n{BROKER}\n{JOBS}\n@"),
        &[
            ("broker = 'v' #!", "unknown broker `v`"),
            ("resource = 'c-1'\nbroker = 'u' #!", "not both"),
            ("resource = 'c-1'\ninput_bytes = 1 #!", "only a broker stages"),
            ("output_bytes = -1 #!", "negative"),
            ("reservation = 'r' #!", "`reserve = true`"),
            ("[[action]] #!\nat = 1\njob = 1\ndo = 'move'", "`to = \"NAME\"`"),
            ("[[action]] #!\nat = 1\njob = 1\ndo = 'pause'\nto = 'c-1'", "goes only with"),
            ("[[action]]\nat = 1\njob = 1\ndo = 'move'\nto = 'z' #!", "unknown resource `z`"),
            (
                "resource = 'c-1'\n[[action]] #!\nat = 1\njob = 1\ndo = 'move'\nto = 'c-2'",
                "only a broker's job",
            ),
        ],
    );
}

#[test]
fn places_with_no_grid() {
    assert_refused(
        &format!("{LINKS}\n{JOBS}\n[[resource]]\nname = 'c'\npes = 1\n@"),
        &[
            ("host = 'a' #!", "`host` is only for grids"),
            ("region = 'r' #!", "`region` is only for grids"),
            ("[[region]] #!\nname = 'r'", "`[[region]]` is only for grids"),
            ("split = 'host' #!", "use `count`"),
            ("[[jobs]]\nfile = 'jobs.csv'\nbroker = 'u' #!", "there is no `[[broker]]`"),
        ],
    );
}

#[test]
fn places_on_a_platform() {
    assert_refused(
        &format!("{LINKS}\n{JOBS}\n[[resource]]\nname = 'a'\npes = 1\n@"),
        &[
            ("[[broker]] #!\nname = 'u'", "where is `u` on the platform?"),
            ("[[broker]] #!\nname = 'x'", "no route from `x` to `a`"),
            ("[[broker]]\nname = 'u'\nhost = 'q*' #!", "no host matches"),
            ("[[broker]]\nname = 'u'\nhost = ['a', 'b'] #!", "2 hosts for one place"),
            ("host = '*' #!\n[[broker]]\nname = 'b'", "4 hosts for one place"),
            ("[[broker]]\nname = 'b'\n[[region]] #!\nname = 'r'", "where is `r`"),
        ],
    );
}

#[test]
fn regions() {
    let regions = "region = [{ name = 'r' }, { name = 's' }]";
    let far = "[[resource]]\nname = 'd'\npes = 1\nregion = 's'";
    assert_refused(
        &format!("{regions}\n{JOBS}\n{SITES}\nregion = 'r'\n@"),
        &[
            ("[[broker]] #!\nname = 'u'", "there are 2 regions"),
            (&format!("{BROKER}\nregion = 's'\nregional = true #!"), "the region has no resource"),
            (
                &format!("{far}\n{BROKER}\nregion = 's'\nresources = 'c'\nregional = true #!"),
                "none of the `resources`",
            ),
        ],
    );
}

#[test]
fn sizes_that_multiply() {
    let generate = |keys| format!("[[jobs]]\ngenerate = {{ runtime = 1, {keys} }}");
    assert_refused(
        &format!("{SITES}\n@"),
        &[
            (
                &format!("{BROKER}\ncount = 11\n{} #!", generate("count = 1000000, interval = 0")),
                "for 11 users, over 10 million jobs",
            ),
            (
                &format!(
                    "{BROKER}\nhours = [9, 10]\n{}",
                    generate("count = 2, interval = '1e9y'").replace("]]", "]] #!")
                ),
                "after the clock ends",
            ),
            (
                &format!(
                    "{JOBS}\n[[resource]]\nname = 'd'\ncount = 999\npes = 1\n\
                     [[broker]] #!\nname = 'u'\ncount = 20000\nresources = 'c-1'"
                ),
                "users times resources come to 20020000",
            ),
            (
                &format!(
                    "{JOBS}\n[[resource]]\nname = 'd'\npes = 1000000\nmachines = 1000000\ncount = 11 #!"
                ),
                "11000000 machines",
            ),
            (&format!("{JOBS}\n[[resource]]\ncount = 2\npes = 1\nname = '' #!"), "cannot be empty"),
        ],
    );
}

#[test]
fn keys_of_a_workflow() {
    assert_refused(
        &format!("{SITES}\n[[workflow]]\nfile = 'chain.xml'\n@"),
        &[
            ("policy = 'cost' #!", "expected one of `greedy`, `heft`"),
            ("settings = { depth = 1 } #!", "in the settings of the policy `heft`"),
            ("recorded_mips = 0 #!", "a speed above zero"),
            ("name = '' #!", "cannot be empty"),
            ("regional = true #!", "expected a `[[region]]`"),
            ("replica = [{ files = 'mid', resources = 'c' }] #!", "unknown input file `mid`"),
            ("replica = [{ files = 'in', resources = 'z' }] #!", "unknown resource `z`"),
            ("[[workflow]]\nfile = 'chain.xml' #!", "is named `chain` too"),
            ("[[workflow]]\nfile = 'none.xml' #!", "none.xml"),
            (
                "prefix = ''\n[[workflow]] #!\nfile = 'chain.xml'\nname = 'w'\nprefix = ''",
                "id `a` is in another `[[workflow]]`",
            ),
            ("[[action]] #!\nat = 1\njob = 'a'\ndo = 'cancel'", "cannot be steered"),
        ],
    );
}
