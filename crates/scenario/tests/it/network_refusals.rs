//! Faulty networks. In each, the line at fault ends in `#!`.

use crate::refusals::assert_refused;

const LINK: &str = "[[platform.link]]\nfrom = 'a'\nto = 'b'\nbandwidth = 1\nlatency = 0";
const TRAFFIC: &str = "[[transfers]]\ngenerate = { count = 1, interval = 1, bytes = 1 }";

#[test]
fn platforms() {
    assert_refused(
        &format!("@\n{TRAFFIC}"),
        &[
            ("[platform] #!", "exactly one of `file`"),
            ("[platform]\ndefault_latency = 1 #!", "links of a `file`"),
            ("[platform.baud]\na = 8\nb = 0 #!", "above zero"),
            ("[platform.baud]\na = 8\n'' = 8 #!", "cannot be empty"),
            ("[[platform.link]] #!\nfrom = 'a'", "both `from` and `to`"),
            ("[[platform.link]]\nfrom = 'a'\nto = 'a' #!", "two different nodes"),
            ("[[platform.link]] #!\nfrom = 'a'\nto = 'b'", "both `bandwidth` and `latency`"),
        ],
    );
}

#[test]
fn shapes() {
    assert_refused(
        &format!("[platform.generate] @\nlink = {{ bandwidth = 1, latency = 0 }}\n{TRAFFIC}"),
        &[
            ("\nshape = 'stra' #!", "did you mean `star`?"),
            ("#!\nshape = 'star'", "lacks `hosts`"),
            ("#!\nshape = 'star'\nhosts = 2\nleft = 1", "no use for `left`"),
            ("#!\nshape = 'star'\nhosts = 0", "at least 1"),
            ("#!\nshape = 'tree'\nfanouts = [65536, 65536]", "more than"),
        ],
    );
}

#[test]
fn links_models_and_traffic() {
    assert_refused(
        &format!("{TRAFFIC}\n{LINK}\n@"),
        &[
            ("queue = 0 #!", "at least 1"),
            ("queueing_delay = -1 #!", "negative"),
            ("sharing = 'fatpipe' #!", "did you mean `fat-pipe`?"),
            ("bandwidth_trace = { times = [1], values = [0] } #!", "use a `state_trace`"),
            ("latency_trace = { times = [1, 2], values = [0] } #!", "2 times but 1 values"),
            ("state_trace = { times = [1], values = ['on'], period = 0 } #!", "above zero"),
            ("state_trace = { times = [1], values = ['on'], period = '1ps' } #!", "at least 1us"),
            ("[[platform.change]]\nname = 'b-a' #!", "unknown link `b-a`"),
            ("[[platform.change]]\nfrom = 'a' #!", "by `name`"),
            ("[network]\nmodel = 'maxmin' #!", "did you mean `max-min`?"),
            ("[network]\nlatency_factor = nan #!", "from 0 to 1e6"),
            ("[network]\ntcp.window = 0 #!", "cannot be empty"),
            ("[[transfers]] #!", "exactly one of `file`"),
            ("[[transfers]]\npriority = 0 #!", "from 1e-6 to 1e6"),
            ("[[background]]\nsrc = 'a'\ndst = 'z' #!", "unknown host `z`"),
            ("[[background]] #!\nsrc = 'a'\ndst = 'a'", "cross no link"),
            ("[[background]]\nsrc = 'a'\ndst = 'b'\nmax_rate = 0 #!", "found 0.0 B/s"),
            ("[[action]]\nat = 1\ndo = 'cancel'\ntransfer = 1 #!", "one from a file"),
            ("[[action]]\nat = 1\ndo = 'pause'\ntransfer = 1 #!", "can only be cancelled"),
            ("[[resource]]\nname = 'c'\nhosts = 'a' #!", "from a SimGrid file"),
        ],
    );
}
