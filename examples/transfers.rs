//! Three users of a wide-area link that fails for a while: a process that retries, an entity that
//! gives up, and a stream in the background.
//!
//! `cargo run --example transfers`
#![allow(clippy::print_stdout)]

use std::error::Error;

use gridweave::net::topology::Trace;
use gridweave::prelude::*;

/// Sends until the transfer is done, with a pause after each failure.
async fn backup(p: Process, network: Network, transfer: Transfer) {
    loop {
        let report = network.transfer(&p, transfer).await;
        print_report("backup", &report, &network);
        if report.status() != Status::Failed {
            break;
        }
        p.hold(Span::from_secs(15)).await;
    }
}

/// Starts a download, and cancels it if it takes too long.
struct Browser {
    network: Network,
    download: Transfer,
    patience: Span,
}

impl Entity for Browser {
    fn start(&mut self, ctx: &mut Context<'_, Self>) {
        let (me, id) = (ctx.me(), TransferId(1));
        self.network.start(ctx, self.download.with_id(id), me, Span::ZERO);
        self.network.cancel(ctx, self.download.src(), id, self.patience);
    }
}

impl Handle<TransferReport> for Browser {
    fn handle(&mut self, report: TransferReport, ctx: &mut Context<'_, Self>) {
        print_report(ctx.name(), &report, &self.network);
    }
}

fn print_report(who: &str, report: &TransferReport, network: &Network) {
    let outcome =
        report.reason.map_or("done".to_owned(), |reason| reason.describe(network.topology()));
    let megabytes = report.delivered.get() as f64 / 1e6;
    println!(
        "{who:<8} from {:>4.1} s {megabytes:>6.1} MB  {outcome}",
        report.started.as_secs_f64()
    );
}

fn main() -> Result<(), Box<dyn Error>> {
    let lan = Link::new("1Gbps".parse()?, Span::from_micros(100))?;
    let outage = Trace::new([(Time::from_secs(20), false), (Time::from_secs(45), true)])?;
    let wan = Link::new("100Mbps".parse()?, Span::from_millis(20))?.with_state_trace(outage);

    let mut builder = Topology::builder();
    let [server, laptop, cloud] = ["server", "laptop", "cloud"].map(|name| builder.host(name));
    let gateway = builder.router("gateway");
    builder.connect(server, gateway, lan.clone());
    builder.connect(laptop, gateway, lan);
    builder.connect(gateway, cloud, wan);
    let topology = builder.build();

    let mut sim = Simulation::new(1);
    let network = Network::new(&mut sim, "network", &topology, &FlowModel::tcp_fair());

    let archive = Transfer::new(server, cloud, "500MB".parse()?);
    let handle = network.clone();
    sim.spawn("backup", move |p| backup(p, handle, archive));

    let download = Transfer::new(cloud, laptop, "1GB".parse()?);
    sim.add(
        "browser",
        Browser { network: network.clone(), download, patience: Span::from_secs(10) },
    );

    // A background flow has no end, but the run does not wait for it.
    let video = Transfer::background(laptop, cloud).with_max_rate("20Mbps".parse()?);
    let camera = sim.spawn("camera", |p: Process<TransferReport>| async move {
        p.daemonize();
        p.receive().await
    });
    network.start(&mut sim, video, camera.address(), Span::from_mins(1));

    sim.run()?;

    for report in network.unfinished(&sim) {
        print_report("camera", &report, &network);
    }
    println!("\n{:<16} {:>10} {:>10} {:>6}", "link", "MB out", "MB back", "busy");
    for usage in network.usage(&mut sim)? {
        let [out, back] = [usage.forward, usage.backward].map(|bytes| bytes.get() as f64 / 1e6);
        let percent = 100.0 * usage.utilisation.unwrap_or_default();
        println!("{:<16} {out:>10.1} {back:>10.1} {percent:>5.1}%", topology.link_name(usage.link));
    }
    Ok(())
}
