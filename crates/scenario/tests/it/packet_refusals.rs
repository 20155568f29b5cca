//! Faulty keys of the packet model, under any model. In each, the line at fault ends in `#!`.

use crate::refusals::assert_refused;

const LINK: &str = "[[platform.link]]\nfrom = 'a'\nto = 'b'\nbandwidth = 1\nlatency = 0";

#[track_caller]
fn assert_always_refused(table: &str, rows: &[(&str, &str)]) {
    for model in ["packet", "max-min"] {
        assert_refused(&format!("until = 9\n[network]\nmodel = '{model}'\n{LINK}\n{table}"), rows);
    }
}

#[test]
fn links_tcp_and_queues() {
    assert_always_refused(
        "@\n[[ping]]\nsrc = 'a'\ndst = 'b'",
        &[
            ("loss = 2 #!", "from 0 to 1"),
            ("mtu = 100 #!", "from 128 to 65535"),
            ("[network.tcp]\nvariant = 'newrenno' #!", "did you mean `newreno`?"),
            ("[network.tcp]\nwindow = 0 #!", "cannot be empty"),
            ("[network.tcp]\ninitial_window = 0 #!", "at least 1"),
            ("[network.tcp]\nretries = 1001 #!", "at most 1000"),
            ("[[network.queue]]\ndiscipline = 'codel' #!", "`fifo`, `rate-controlled`"),
            ("[[network.queue]]\ndiscipline = 'red'\nlinks = 'x*' #!", "unknown link `x*`"),
            ("[[network.queue]]\ndiscipline = 'red'\nlinks = [] #!", "at least one link"),
            ("[[network.queue]]\ndiscipline = 'red'\nthresholds = [1] #!", "two thresholds"),
            ("[[network.queue]]\ndiscipline = 'red'\nthresholds = [5, 2] #!", "a lower and"),
            ("[[network.queue]]\ndiscipline = 'red'\nchance = 0 #!", "above 0"),
            ("[[network.queue]] #!\ndiscipline = 'scfq'", "lacks `weights`"),
            ("[[network.queue]]\ndiscipline = 'rate-controlled'\nshares = [1, 1] #!", "add up"),
            ("[[background]]\nsrc = 'a'\ndst = 'b'\nclass = 256 #!", "from 0 to 255"),
            ("[[capture]]\nlink = 'b-a' #!", "unknown link `b-a`"),
            ("[[capture]]\nlink = 'a-b'\nsnap = 0 #!", "at least 1"),
            ("[[capture]]\nlink = 'a-b'\n[[capture]]\nlink = 'a-b' #!", "another `[[capture]]`"),
            ("[[process]]\nhost = 'a'\nkind = 'echo' #!", "`Registry::process`"),
        ],
    );
}

#[test]
fn traffic() {
    assert_always_refused(
        "[[traffic]] @\nsrc = 'a'\ndst = 'b'",
        &[
            ("\nkind = 'onoff' #!", "did you mean `on-off`?"),
            ("#!\nkind = 'poisson'", "missing key `rate`"),
            ("#!\nkind = 'web'\nthink = 1", "missing key `page`"),
            ("\nkind = 'web'\npage = 1\nthink = 0 #!", "has to think"),
            ("\nkind = 'constant'\nrate = 0 #!", "above zero"),
            ("\nkind = 'constant'\nrate = 1\npacket_size = 9000 #!", "30 to 1502"),
            ("\nkind = 'on-off'\nrate = 1\noff = 1\non = 0 #!", "too short"),
            ("\nkind = 'constant'\nrate = 1\nstart = 5\nend = 5 #!", "before it starts"),
        ],
    );
}

#[test]
fn pings() {
    assert_always_refused(
        "[[platform.link]]\nfrom = 'x'\nto = 'y'\nbandwidth = 1\nlatency = 0\n[[ping]] @\nsrc = 'a'",
        &[
            ("\ndst = 'z' #!", "unknown host `z`"),
            ("#!\ndst = 'x'", "no route"),
            ("\ndst = 'b'\ncount = 0 #!", "at least 1"),
            ("\ndst = 'b'\ncount = 1000001 #!", "at most 1000000"),
            ("\ndst = 'b'\ntimeout = 0 #!", "more than 0"),
            ("\ndst = 'b'\npayload = 1473 #!", "at most 1472"),
        ],
    );
}

#[test]
fn whole_scenarios() {
    let traffic = "kind = 'constant'\nrate = 1\nsrc = 'a'";
    let web = "kind = 'web'\nthink = 1\npage = 1\nsrc = 'a'";
    let star = "platform.generate = { shape = 'star', hosts = 5001, link = { bandwidth = 1, latency = 0 } }";
    let ping = "ping = [{ src = 'h0', dst = 'h1' }]";
    assert_refused(
        "@",
        &[
            (&format!("{LINK}\n[[traffic]] #!\n{traffic}\ndst = 'b'"), "nothing would end"),
            (&format!("{LINK}\n[[traffic]] #!\n{traffic}\ndst = 'a'\nend = 1"), "cross no link"),
            (&format!("{LINK}\n[[traffic]] #!\n{web}\ndst = 'a'\nend = 1"), "cross no link"),
            (&format!("\n{ping} #!"), "expected a `[platform]`"),
            (&format!("{star}\n{ping}\nnetwork.model = 'packets' #!"), "did you mean `packet`?"),
            (
                &format!("{star}\n{ping}\nnetwork.model = 'packet'\nnetwork.forwarding = 'rip' #!"),
                "RIP cannot serve",
            ),
        ],
    );
}
