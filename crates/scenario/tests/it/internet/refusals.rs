//! Faulty keys of an internet. In each, the line at fault ends in `#!`.

use crate::refusals::assert_refused;

const GRAPH: &str = "network.model = 'packet'\nplatform.link = [\n\
    { from = 'a', to = 'b', bandwidth = 1, latency = 0 },\n\
    { from = 'b', to = 'c', bandwidth = 1, latency = 0 },\n]";

#[test]
fn platforms_and_protocols() {
    assert_refused(
        "@",
        &[
            ("[internet] #!", "expected a `[platform]` too"),
            ("platform.file = [] #!", "at least one file"),
            ("[platform.power_law] #!\nrouters = 0", "number of routers"),
            ("[platform.power_law] #!\nrouters = 4000000\nases = 2", "more than 4000000 nodes"),
            (
                "network.model = 'packet'\nplatform.power_law.routers = 4000\n[internet.ospf] #!",
                "expected static OSPF",
            ),
        ],
    );
    assert_refused(
        &format!("{GRAPH}\n@"),
        &[
            ("ping = [{ src = 'a', dst = 'b' }]\noutput.routes = '*' #!", "an `[internet]` too"),
            ("internet = {}\noutput.routes = 'AS2' #!", "unknown prefix `AS2`"),
            ("internet = {}\nnetwork.forwarding = 'rip' #!", "OSPF and BGP find the way"),
            ("[internet.ospf]\nhello = 0 #!", "hello interval"),
            ("[internet.ospf]\nhello = 60\ndead_interval = 50 #!", "more than the hello"),
            ("[internet.bgp]\nmrai = 1\nhold_time = 1 #!", "3 to 65535 s"),
            ("[internet]\nlimit = '1y' #!", "at most 30 days"),
            ("[[internet.cost]]\nlinks = 'a-b'\ncost = 0 #!", "1 to 65535"),
            ("[[internet.cost]]\ncost = 1\nlinks = 'a-c' #!", "unknown link"),
            (
                "ping = [{ src = 'a', dst = 'b', start = 1.7e9 }]\n[internet] #!\nospf = {}",
                "within a year",
            ),
        ],
    );
}

#[test]
fn systems_prefixes_filters_and_events() {
    let first =
        "[[internet.as]]\nnumber = 1\nnodes = 'a'\n[[internet.as]]\nnumber = 2\nnodes = 'b'";
    assert_refused(
        &format!("{GRAPH}\n{first}\n@"),
        &[
            ("[[internet.as]] #!\nnumber = 2", "`c` is in no AS"),
            ("[[internet.as]]\nnumber = 3\nnodes = '*' #!", "`a` is in AS1 too"),
            (
                "[[internet.as]]\nnumber = 1\nnodes = 'c'\n[[ping]] #!\nsrc = 'a'\ndst = 'c'",
                "AS1 is in several pieces",
            ),
            ("[[internet.as]]\nnumber = 'three' #!", "the number of an AS"),
        ],
    );
    let filter = "[[internet.filter]]\ndirection = 'import'";
    assert_refused(
        &format!("{GRAPH}\n{first}\n[[internet.as]]\nnumber = 3\nnodes = 'c'\n@"),
        &[
            ("peers = 9 #!", "there is no AS9"),
            ("peers = 1 #!", "no BGP session joins AS1 and AS3"),
            ("peers = 3 #!", "its own neighbour"),
            ("providers = 2\npeers = 2 #!", "AS2 is a provider of AS3 already"),
            ("peers = 2\n[[internet.as]]\nnumber = 2\ncustomers = 3 #!", "AS3 is a peer of AS2"),
            ("reflectors = 'b' #!", "`b` is in AS2; expected a router of AS3"),
            ("[[internet.as]]\nnumber = 4 #!", "there is no AS4"),
            ("[[internet.as]] #!\nnumber = 1\ndefault_routes = true", "has no provider"),
            ("[internet]\nannounce_only = 'AS4' #!", "no prefix named `AS4`"),
            ("[[internet.prefix]] #!\nname = 'p'", "needs `nodes`"),
            ("[[internet.prefix]] #!\nname = 'p'\nnodes = '*'", "several ASes"),
            ("[[internet.prefix]] #!\nname = 'AS1'\nnodes = 'a'", "two prefixes are named"),
            ("[[internet.prefix]]\nname = 'p' #!\nannounce_to = 2", "no prefix named `p`"),
            ("[[internet.prefix]]\nname = 'AS1'\nannounce_to = 3 #!", "no BGP session joins"),
            ("[[internet.filter]] #!\ndirection = 'import'\nrules = []", "either `as`"),
            (&format!("{filter}\nrules = []\nrouters = ['a'] #!"), "two routers"),
            (&format!("{filter}\nrules = []\nrouters = ['a', 'c'] #!"), "no BGP session between"),
            (&format!("{filter}\nrules = []\nas = 1\nneighbours = 3 #!"), "no BGP session joins"),
            (&format!("{filter}\nas = 1\nrules = [{{ path = '(' }}] #!"), "no regular expression"),
            (&format!("{filter}\nas = 1\nrules = [{{ through = 8 }}] #!"), "there is no AS8"),
            (&format!("{filter}\nas = 1\nrules = [{{ prefix = 'p' }}] #!"), "no prefix named"),
            (&format!("{filter}\nas = 1\nrules = [{{ community = '1:' }}] #!"), "a community"),
            (&format!("{filter}\nas = 1\nrules = [{{ verdict = 'deny', med = 1 }}] #!"), "denied"),
            (
                "[[internet.filter]]\nas = 1\ndirection = 'export'\nrules = [{ local_pref = 1 }] #!",
                "in an import filter",
            ),
            (
                "customers = 2\n[[internet.as]]\nnumber = 1\ncustomers = 2\n[[ping]] #!\nsrc = 'a'\ndst = 'c'",
                "BGP gives AS1 none to AS3",
            ),
            ("[[internet.event]] #!\nat = 1", "exactly one of"),
            ("[[internet.event]]\nat = 1\nwithdraw = 'p' #!", "no prefix named `p`"),
            ("[[internet.event]]\nat = 1\nrouter_down = 'x' #!", "unknown host `x`"),
            ("[[internet.event]]\nat = 1\nlink_down = '*'\nduration = 0 #!", "found no time"),
        ],
    );
}
