//! `gridweave generate`.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use gridweave::formats::write_dml;
use gridweave::internet::PowerLaw;
use gridweave::kernel::units::Bandwidth;

use crate::console;
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct GenerateArguments {
    /// The DML file to write, which must be new
    file: PathBuf,
    /// How many routers each AS has
    #[arg(long, value_name = "N")]
    routers: u32,
    /// How many ASes there are [default: 1]
    #[arg(long, value_name = "N")]
    ases: Option<u32>,
    /// How many hosts there are in all [default: 0]
    #[arg(long, value_name = "N")]
    hosts: Option<u32>,
    /// How many ASes are the core, in which all are peers [default: 2]
    #[arg(long, value_name = "N")]
    core_ases: Option<u32>,
    /// With how many links each router joins its AS [default: 2]
    #[arg(long, value_name = "N")]
    links_per_router: Option<u32>,
    /// The side of the square that it covers [default: 8047]
    #[arg(long, value_name = "KM")]
    side_km: Option<f64>,
    /// The bandwidth of hosts' links [default: 100Mbps]
    #[arg(long, value_name = "RATE")]
    access_bandwidth: Option<Bandwidth>,
    /// That of the links between the routers of an AS [default: 10Gbps]
    #[arg(long, value_name = "RATE")]
    internal_bandwidth: Option<Bandwidth>,
    /// That of the links between ASes [default: 10Gbps]
    #[arg(long, value_name = "RATE")]
    external_bandwidth: Option<Bandwidth>,
    /// Give stub ASes all routes, in place of a default route
    #[arg(long)]
    no_default_routes: bool,
    /// Make a stub's further providers ordinary ones, and not backups
    #[arg(long)]
    no_backups: bool,
    /// Chooses the network
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl GenerateArguments {
    fn law(&self) -> PowerLaw {
        let mut law = PowerLaw::new(self.routers);
        law = self.ases.into_iter().fold(law, PowerLaw::with_ases);
        law = self.hosts.into_iter().fold(law, PowerLaw::with_hosts);
        law = self.core_ases.into_iter().fold(law, PowerLaw::with_core_ases);
        law = self.links_per_router.into_iter().fold(law, PowerLaw::with_links_per_router);
        law = self.side_km.into_iter().fold(law, PowerLaw::with_side_km);
        law = self.access_bandwidth.into_iter().fold(law, PowerLaw::with_access_bandwidth);
        law = self.internal_bandwidth.into_iter().fold(law, PowerLaw::with_internal_bandwidth);
        law = self.external_bandwidth.into_iter().fold(law, PowerLaw::with_external_bandwidth);
        law.with_default_routes(!self.no_default_routes).with_backups(!self.no_backups)
    }
}

pub(crate) fn generate(arguments: &GenerateArguments) -> Result<(), Failure> {
    let builder = arguments.law().generate(arguments.seed).map_err(Failure::input)?;
    let (internet, mut text) = (builder.build().map_err(Failure::input)?, Vec::new());
    write_dml(&internet, &mut text).map_err(Failure::other)?;
    let name = arguments.file.display();
    write_new(&arguments.file, &text).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => {
            Failure::input(format_args!("{name} is there already; expected a new name"))
        }
        _ => Failure::other(format_args!("cannot write {name}: {error}")),
    })?;
    let (topology, ases) = (internet.topology(), internet.ases().len());
    let (hosts, links) = (topology.hosts().count(), topology.links().len());
    let routers = topology.nodes().len() - hosts;
    console::print(&format!(
        "Wrote {name}: ases {ases}, routers {routers}, hosts {hosts}, links {links}"
    ))
}

/// Leaves no part of a file behind.
fn write_new(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = OpenOptions::new().write(true).create_new(true).open(path)?;
    file.write_all(contents).inspect_err(|_| drop(std::fs::remove_file(path)))
}
