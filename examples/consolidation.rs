//! A day of 400 VMs on 200 hosts, left where they are and under three pairs of thresholds: what
//! consolidation saves in energy, and what it costs in service.
//!
//! `cargo run --release --example consolidation [TRACE...]`
//!
//! A trace has a percentage on each line, five minutes apart, as PlanetLab's have. Without any,
//! each VM's load is a daily wave with noise.
#![allow(clippy::print_stdout)]

use std::error::Error;
use std::f64::consts::TAU;
use std::{env, fs};

use gridweave::cloud::control::{Consolidation, Thresholds};
use gridweave::cloud::placement::Spread;
use gridweave::cloud::{Fabric, Host, Load, PowerCurve, Switches};
use gridweave::prelude::*;

const HOSTS: u32 = 200;
const VMS: u32 = 400;
const STEP: Span = Span::from_mins(5);
const STEPS: u32 = 288;
/// SPECpower's result for the HP ProLiant ML110 G5, from idle to full load.
const WATTS: [f64; 11] =
    [93.7, 97.0, 101.0, 105.0, 110.0, 116.0, 121.0, 125.0, 129.0, 133.0, 135.0];

fn main() -> Result<(), Box<dyn Error>> {
    let mut loads = env::args().skip(1).map(|path| read(&path)).collect::<Result<Vec<_>, _>>()?;
    if loads.is_empty() {
        loads = (0..VMS).map(wave).collect::<Result<_, _>>()?;
    }
    println!("thresholds     energy  hosts on  migrations  overloaded  shortfall");
    run("none", &loads, None)?;
    for (lower, upper) in [(0.2, 0.6), (0.4, 0.8), (0.6, 1.0)] {
        let label = format!("{lower} to {upper}");
        run(&label, &loads, Some(Thresholds::new(lower, upper, STEP)?))?;
    }
    Ok(())
}

fn read(path: &str) -> Result<Load, Box<dyn Error>> {
    let text = fs::read_to_string(path).map_err(|error| format!("{path}: {error}"))?;
    let percents = text.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>();
    let percents = percents.map_err(|error| format!("{path}: {error}"))?;
    Ok(Load::new(STEP, percents.into_iter().map(|percent| percent / 100.0))?)
}

fn wave(vm: u32) -> Result<Load, Box<dyn Error>> {
    let mut random = Stream::new(1, &format!("load {vm}"));
    let mean = random.uniform(0.1, 0.5);
    let shares = (0..STEPS).map(|step| {
        let daily = 1.0 - 0.6 * (TAU * f64::from(step) / f64::from(STEPS)).cos();
        random.normal(mean * daily, 0.05).clamp(0.0, 1.0)
    });
    Ok(Load::new(STEP, shares)?)
}

fn run(label: &str, loads: &[Load], thresholds: Option<Thresholds>) -> Result<(), Box<dyn Error>> {
    let host = Host::new(2, Speed::from_mips(2_660.0), "16GB".parse()?)
        .with_overcommit(4.0)
        .with_power(PowerCurve::new(WATTS.map(Power::from_watts))?)
        .with_wake_time(Span::from_secs(30));
    let edge = Switches::new("1Gbps".parse()?).with_ports(20);
    let fabric = Fabric::tree([edge, Switches::new("10Gbps".parse()?)]);
    let centre = DataCentre::new("dc", fabric).with_hosts(HOSTS, host);
    let infrastructure = Infrastructure::builder().data_centre(centre).build()?;

    let mut sim = Simulation::new(1);
    let network = Network::new(&mut sim, "lan", infrastructure.topology(), &FlowModel::max_min());
    let mut cloud = Cloud::builder(&infrastructure, &network).placement(Spread::new());
    if let Some(thresholds) = thresholds {
        cloud = cloud.controller(Consolidation::new(thresholds));
    }
    let cloud = cloud.add_to(&mut sim, "cloud");
    for (id, load) in (0..VMS.into()).zip(loads.iter().cycle()) {
        let vm = Vm::new(VmId(id), 1, "1GB".parse()?).with_downtime(Span::from_millis(300));
        sim.send(cloud, vm.with_load(load.clone()), Span::ZERO);
    }
    sim.run()?;

    let totals = sim[cloud].totals(sim.now());
    println!(
        "{label:<10} {:>6.1} kWh {:>9.1} {:>11} {:>10.2}% {:>9.3}%",
        totals.energy.as_joules() / 3.6e6,
        totals.host_time.as_secs_f64() / sim.now().as_secs_f64(),
        totals.migrations,
        100.0 * totals.overloaded_share(),
        100.0 * totals.shortfall(),
    );
    Ok(())
}
