//! A small file of every format, and all that is read from one as text.

use gridweave_formats::{Error, Input, InternetModel, LinkDefaults};
use gridweave_net::topology::Topology;

use crate::{batsim, brite, dax, describe, graphs, links, sacct, swf, transfers, wfformat};

/// Where the format has names, one of them is `NAME`.
pub(crate) struct Sample {
    pub(crate) text: String,
    /// Whether it has a header, and commas between its cells and nowhere else.
    pub(crate) is_table: bool,
}

const TABLES: [&str; 5] = [
    "id,submit,runtime,pes\nNAME,0,1500.25,4\nb,2.5,90,1\n",
    "from,to,bandwidth,latency,sharing\nNAME,b,1250000,0.25,shared\nb,c,1.5Gbps,2ms,\n",
    "id,start,src,dst,bytes\nt,0.5,NAME,b,1500\nu,3,b,NAME,2.5MB\n",
    "task,stage,work,peer,bytes\n0,compute,2.5,,\n0,send,,1,4000\n1,receive,,0,\n",
    "JobID,Submit,Elapsed,NCPUS,State\n7,2001-09-09T01:46:40,00:01:00,4,COMPLETED\n\
     8,2001-09-09T01:46:50,00:00:09,2,RUNNING\n",
];

const OTHERS: [&str; 10] = [
    r#"{"jobs": [{"id": "NAME", "subtime": 0.5, "res": 2, "profile": "p"}],
       "profiles": {"p": {"type": "delay", "delay": 9}}}"#,
    "<platform version='4.1'>\n<zone id='z' routing='Full'><host id='NAME' speed='1Gf'/></zone>\n\
     </platform>",
    "<graphml><graph>\n<node id='NAME'/><node id='b'/><edge source='NAME' target='b'/>\n\
     </graph></graphml>",
    "graph [\nnode [ id 1 label \"NAME\" ] node [ id 2 ]\nedge [ source 1 target 2 ] ]",
    "<adag>\n<job id='NAME' runtime='1.5'/>\n</adag>",
    r#"{"schemaVersion": "1.4",
       "workflow": {"tasks": [{"name": "NAME", "runtimeInSeconds": 2, "parents": []}]}}"#,
    "Net [\nhost [ id 1 gw_name \"NAME\" ]\n]",
    "# AS relationships\n1|7|-1\n7|8|0\n",
    "1 7 1\n7 1 -1\n",
    "50\n12.5\n100\n",
];

pub(crate) fn all() -> Vec<Sample> {
    let log = swf::log(&["1 0 5 90 4 -1 -1 4 100", "2 0 5 90 4 -1 -1 4 100"]);
    let fuller = [
        &log,
        sacct::EXPORT,
        sacct::FIXED_WIDTH,
        batsim::WORKLOAD,
        links::TABLE,
        transfers::TABLE,
        graphs::GRAPHML,
        graphs::GML,
        brite::TOPOLOGY,
        dax::VERSION_2,
        dax::VERSION_3,
        wfformat::JOINED,
        wfformat::SPLIT,
        include_str!("../simgrid/everything.xml"),
        include_str!("../internet/everything.dml"),
    ];
    let sample = |is_table| move |text: &str| Sample { text: text.to_owned(), is_table };
    let others = OTHERS.into_iter().chain(fuller).map(sample(false));
    TABLES.into_iter().map(sample(true)).chain(others).collect()
}

/// What a file holds, without line numbers, and its warnings.
pub(crate) fn meaning(bytes: &[u8]) -> Result<(String, Vec<String>), Error> {
    Ok(match Input::from_bytes("in", bytes)? {
        Input::Workload(it) => (it.iter().map(describe).collect(), it.warnings().to_vec()),
        Input::Platform(it) => (network(it.topology()), it.warnings().to_vec()),
        Input::Transfers(it) => {
            let rows =
                it.iter().map(|row| (row.id(), row.start(), row.src(), row.dst(), row.bytes()));
            (
                format!("{} {:?}", it.names().join(" "), rows.collect::<Vec<_>>()),
                it.warnings().to_vec(),
            )
        }
        Input::Stages(it) => (format!("{:?}", it.tasks()), it.warnings().to_vec()),
        Input::Workflow(it) => {
            let workflow = it.workflow();
            let tasks: Vec<_> = workflow.tasks().map(|id| workflow.task(id)).collect();
            (format!("{tasks:?}"), it.warnings().to_vec())
        }
        Input::Internet(file) => {
            let model = InternetModel::from_files(&[file], LinkDefaults::new())?;
            (network(model.builder().topology()), model.warnings().to_vec())
        }
        Input::Load(shares) => (format!("{shares:?}"), Vec::new()),
        other => panic!("{other:?}"),
    })
}

fn network(topology: &Topology) -> String {
    let nodes: Vec<_> = topology.nodes().map(|node| topology.name(node)).collect();
    let links: Vec<_> =
        topology.links().map(|id| (topology.link_name(id), topology.link(id))).collect();
    format!("{} {links:?}", nodes.join(" "))
}
