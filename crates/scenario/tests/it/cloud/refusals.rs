//! Faulty clouds. In each, the line at fault ends in `#!`.

use super::DATA_CENTRE;
use crate::refusals::assert_refused;

const VMS: &str = "[[vm]]\ncount = 2\ncores = 1\nmemory = 1";
const HOST: &str = "[[datacentre.host]]\ncount = 4\ncores = 1\nmemory = 1";

#[test]
fn whole_files() {
    assert_refused(
        "\n@",
        &[
            ("vm = [{ cores = 1, memory = 1 }] #!", "expected a `[[datacentre]]`"),
            ("[cloud] #!", "expected a `[[datacentre]]`"),
        ],
    );
    assert_refused(
        &format!("@\n{DATA_CENTRE}"),
        &[("#!", "no `[[vm]]`"), ("\n[[cloudlets]] #!\nwork = 1", "expected a `[[vm]]`")],
    );
}

#[test]
fn keys_of_a_data_centre() {
    assert_refused(
        &format!("{VMS}\n@\n{HOST}"),
        &[
            ("[[datacentre]]\nname = 'a.b' #!\nedge.bandwidth = 1", "without a dot"),
            (
                "[[datacentre]] #!\nname = 'a'\nedge = { bandwidth = 1, ports = 3 }",
                "can join 3 hosts",
            ),
            (
                "[[datacentre]] #!\nname = 'a'\nedge = { bandwidth = 1, uplinks = 2 }",
                "top switches",
            ),
            ("[[datacentre]]\nname = 'a'\nedge = { bandwidth = 0 } #!", "bandwidth"),
            ("[[datacentre]]\nname = 'a'\nedge = { bandwidth = 1, ports = 0 } #!", "at least 1"),
        ],
    );
    assert_refused(
        &format!("{VMS}\n[[datacentre]]\nname = 'dc'\nedge.bandwidth = 1\n@\n{HOST}"),
        &[
            ("fabric = 'cube' #!", "did you mean `bcube`?"),
            ("root = { bandwidth = 1 } #!", "expected `aggregate` first"),
            ("energy_price = 1 #!", "expected a `power`"),
            ("outage = [{ start = 0, machine = 4 }] #!", "a number below 4"),
            ("[[datacentre.host]]\nmemory = 1\ncores = 0 #!", "cannot be 0 cores"),
            ("[[datacentre.host]]\nmemory = 1\ncores = 1\nspeed = 0 #!", "speed"),
            ("[[datacentre.host]]\nmemory = 1\ncores = 1\novercommit = 0.5 #!", "1 to 1000"),
        ],
    );
}

#[test]
fn keys_of_the_cloud_and_the_platform() {
    assert_refused(
        &format!("\n@\n{VMS}{DATA_CENTRE}"),
        &[
            ("cloud.placement = 'best-fti' #!", "did you mean `best-fit`?"),
            ("cloud.mapping = 'x' #!", "`locality`, `random`, `round-robin`"),
            ("cloud.mapping_settings = { a = 1 } #!", "settings of the mapping"),
            ("cloud.controller = [{ kind = 'x' }] #!", "unknown controller `x`"),
            ("cloud.consolidation = { lower = 20, upper = 80, period = 1 } #!", "from 0 to 1"),
            ("cloud.consolidation = { lower = 0, upper = 1, period = 0 } #!", "at least 1 ms"),
            ("cloud.link = [{ from = 'dc', to = 'x' }] #!", "unknown data centre `x`"),
            ("cloud.link = [{ from = 'dc', to = 'dc' }] #!", "to itself"),
            ("[platform] #!\nbaud = { a = 1 }", "the data centres are the platform"),
            ("platform.change = [{ name = 'x' }] #!", "unknown link `x`"),
            ("action = [{ at = 0, vm = 'vm-3', do = 'stop' }] #!", "such as `vm-1`"),
            ("action = [{ at = 0, vm = 'vm-1', do = 'pause' }] #!", "for a VM"),
            ("action = [{ at = 0, vm = 'vm-1', do = 'migrate' }] #!", "the host to migrate to"),
            (
                "action = [{ at = 0, vm = 'vm-1', do = 'migrate', to = 'dc.edge0' }] #!",
                "unknown host",
            ),
            ("action = [{ at = 0, vm = 'vm-1', job = 1, do = 'stop' }] #!", "exactly one of"),
            ("action = [{ at = 0, job = 1, do = 'stop' }] #!", "only a VM"),
        ],
    );
}

#[test]
fn keys_of_a_vm() {
    let scaled = "autoscale = { max = 2, lower = 0, upper = 1, period = 1 }";
    assert_refused(
        &format!("{DATA_CENTRE}\n{VMS}\n[[vm]]\ncores = 1\nmemory = 1\n@"),
        &[
            ("name = 'vm' #!", "another VM is named `vm`"),
            ("name = 'vm-2' #!", "another `name`"),
            ("name = 'auto' #!\ncount = 1", "launched VMs"),
            ("pool = '' #!", "cannot be empty"),
            ("near = 'db' #!", "no `[[vm]]` is in this pool"),
            ("host = 'dc.h4' #!", "unknown host `dc.h4`"),
            ("datacentre = 'x' #!", "unknown data centre `x`"),
            ("datacentre = 'dc'\nhost = 'dc.h0' #!", "not both"),
            ("bandwidth = 0 #!", "a rate"),
            ("scheduling = 'overlapp' #!", "did you mean `overlap`?"),
            ("duration = 5 #!", "needs an `interval`"),
            ("count = 20000000 #!", "at once"),
            ("load = {} #!", "exactly one of `percent` and `file`"),
            ("load = { percent = [] } #!", "no samples"),
            ("load = { percent = [101] } #!", "from 0 to 100"),
            ("load = { file = 'none' } #!", "cannot read"),
            ("load = { file = [] } #!", "the list is empty"),
            (
                "autoscale = { min = 3, max = 2, lower = 0, upper = 1, period = 1 } #!",
                "from 3 to 2",
            ),
            (&format!("{scaled}\nstart = 1 #!"), "begins with the run"),
            (
                &format!("{scaled} #!\nlifetime = {{ distribution = 'exponential', mean = 1 }}"),
                "all alike",
            ),
            (&format!("{scaled}\n{VMS}\n{scaled} #!"), "scaled by another"),
        ],
    );
}

#[test]
fn keys_of_work() {
    let sweep = "[[application]]\npattern = 'sweep'\ntasks = 1";
    assert_refused(
        &format!("{DATA_CENTRE}\n{VMS}\n@"),
        &[
            ("[[cloudlets]] #!", "exactly one of `work` and `file`"),
            ("[[cloudlets]] #!\nwork = 1\ninterval = 1", "for ever"),
            ("[[cloudlets]]\nwork = 1\npool = 'web' #!", "no `[[vm]]` is in this pool"),
            ("[[cloudlets]]\nwork = 1\nvm = 'vm' #!", "no VM is named `vm`"),
            ("[[cloudlets]]\nfile = 'jobs.csv'\ncount = 1 #!", "the `file` gives it"),
            (
                "pool = 'a'\n[[vm]]\nname = 'b'\npool = 'b'\ncores = 1\nmemory = 1\n[[cloudlets]] #!\nwork = 1",
                "say which",
            ),
            ("[[application]] #!", "exactly one of `pattern`"),
            ("[[application]]\npattern = 'gather' #!", "missing key `tasks`"),
            ("[[application]] #!\npattern = 'all-to-all'\ntasks = 100000", "more than"),
            (&format!("{sweep}\ncolumns = 1 #!"), "only with `pattern = \"stencil\"`"),
            (&format!("{sweep}\nrounds = 0 #!"), "at least 1"),
            (&format!("{sweep}\n{sweep}\nname = 'sweep' #!"), "names must differ"),
            ("[[application]]\npattern = 'stencil'\ntasks = 5\ncolumns = 2 #!", "do not fill rows"),
            (
                "[[application]]\npattern = 'workflow'\ntasks = 2\nedges = [[0, 1], [1, 0]] #!",
                "cycle",
            ),
            ("[[application]]\npattern = 'workflow'\ntasks = 2\nedges = [[0]] #!", "pairs"),
            ("[[application]]\npattern = 'service'\nwork = 1 #!", "the tiers give it"),
            (
                "[[application]]\npattern = 'service'\ntier = [{ work = 1, reply = 1 }] #!",
                "first tier",
            ),
            (&format!("{sweep}\n[[mix]]\nof = ['swep'] #!"), "did you mean `sweep`?"),
            (&format!("{sweep}\n[[mix]]\nof = ['sweep', 'sweep'] #!"), "already"),
            (&format!("{sweep}\n[[mix]]\nof = [] #!"), "the list is empty"),
            (
                &format!("{sweep}\n[[mix]]\nof = ['sweep']\nweights = [1, 2] #!"),
                "1 names but 2 weights",
            ),
            (&format!("{sweep}\n[[mix]]\nof = ['sweep']\nweights = [0] #!"), "weight"),
            (&format!("{sweep}\ncount = 1 #!\n[[mix]]\nof = ['sweep']"), "gives the arrivals"),
        ],
    );
}

#[test]
fn stages() {
    let first = "[[application]]\n[[application.task]]\nstages = [{ compute = 1 }]";
    assert_refused(
        &format!(
            "{DATA_CENTRE}\n{VMS}\n{first}\n[[application.task]]\nstages = [\n{{ sleep = 1 }},\n@\n]"
        ),
        &[
            ("{ receive = 0 }, #!", "expected a send for each receive"),
            ("{ send = 2 }, #!", "names task 2"),
            ("{ compute = 1, sleep = 1 }, #!", "exactly one of `compute`"),
            ("{ receive = 0, bytes = 1 }, #!", "only with `send`"),
        ],
    );
}
