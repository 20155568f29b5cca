//! `[network]`: the model, and the keys that it has no use for.
//!
//! Those are checked and warned of, but not refused, so that changing the model's name is all that
//! a comparison takes.

use gridweave_kernel::units::Bytes;
use gridweave_net::topology::{Link, Service, Topology};
use gridweave_net::{FlowModel, Model};
use toml::Spanned;

use super::{given, packets};
use crate::Registry;
use crate::plan::configured::Configured;
use crate::registry::Maker;
use crate::source::{Blame, Problem};
use crate::spec::NetworkSpec;

const USUAL_MTU: Bytes = Bytes::new(1500);

/// The model, and the keys that only the other kind of model reads.
pub(super) fn choose(
    name: &Spanned<String>,
    spec: &NetworkSpec,
    topology: &Topology,
    registry: &Registry,
    warnings: &mut Vec<String>,
) -> Result<(Model, Vec<&'static str>), Problem> {
    let flow_maker = registry.flow_model_named(name.get_ref()).at(name)?;
    check_ranges(spec)?;
    let packet_model = packets::model(spec, topology, registry, warnings)?;
    let any_link = |test: fn(&Link) -> bool| topology.links().any(|id| test(topology.link(id)));
    let Some(make) = flow_maker else {
        packet_model.check(topology).map_err(|error| {
            Problem::At(
                spec.forwarding.as_ref().map_or(name.span(), Spanned::span),
                error.to_string(),
            )
        })?;
        let ignored = given([
            ("settings", spec.settings.is_some()),
            ("latency_factor", spec.latency_factor.is_some()),
            ("weights", spec.weights.is_some()),
            ("capped", spec.capped.is_some()),
            ("service", any_link(|link| link.service() != Service::Together)),
            ("queueing_delay", any_link(|link| !link.queueing_delay().is_zero())),
        ]);
        return Ok((Model::Packet(packet_model), ignored));
    };
    let tcp = &spec.tcp;
    let ignored = given([
        ("transport", spec.transport.is_some()),
        ("forwarding", spec.forwarding.is_some()),
        ("variant", tcp.variant.is_some()),
        ("initial_window", tcp.initial_window.is_some()),
        ("ack_delay", tcp.ack_delay.is_some()),
        ("rto_margin", tcp.rto_margin.is_some()),
        ("retries", tcp.retries.is_some()),
        ("nagle", tcp.nagle.is_some()),
        ("[[network.queue]]", !spec.queue.is_empty()),
        ("loss", any_link(|link| link.loss() > 0.0)),
        ("mtu", any_link(|link| link.mtu() != USUAL_MTU)),
    ]);
    Ok((Model::Flow(flow_model(name, spec, make, warnings)?), ignored))
}

fn check_ranges(spec: &NetworkSpec) -> Result<(), Problem> {
    if let Some(factor) =
        spec.latency_factor.as_ref().filter(|factor| !(0.0..=1e6).contains(factor.get_ref()))
    {
        return Err(Problem::at(
            factor,
            format_args!("found {:?}; expected a factor from 0 to 1e6", factor.get_ref()),
        ));
    }
    if let Some(window) =
        spec.tcp.window.as_ref().filter(|window| window.get_ref().0 == Bytes::ZERO)
    {
        return Err(Problem::at(window, "a window cannot be empty; expected a size such as 64KiB"));
    }
    Ok(())
}

fn flow_model(
    name: &Spanned<String>,
    spec: &NetworkSpec,
    make: &Maker<FlowModel>,
    warnings: &mut Vec<String>,
) -> Result<FlowModel, Problem> {
    let mut model = Configured::new("model", name, make, spec.settings.as_ref())?.1;
    let (factor, window) = (spec.latency_factor.as_ref(), spec.tcp.window.as_ref());
    if name.get_ref().starts_with("simgrid-") {
        let unused = given([
            ("latency_factor", factor.is_some()),
            ("weights", spec.weights.is_some()),
            ("capped", spec.capped.is_some()),
            ("window", window.is_some()),
        ]);
        warnings.extend((!unused.is_empty()).then(|| {
            format!(
                "`{}` has its own values, and ignores `{}`",
                name.get_ref(),
                unused.join("`, `")
            )
        }));
        return Ok(model);
    }
    model = spec.weights.map(Into::into).into_iter().fold(model, FlowModel::with_weights);
    model = spec.capped.into_iter().fold(model, FlowModel::capped);
    model = factor
        .map(|factor| *factor.get_ref())
        .into_iter()
        .fold(model, FlowModel::with_latency_factor);
    model = window.map(|window| window.get_ref().0).into_iter().fold(model, FlowModel::with_window);
    if window.is_some() && !model.is_capped() {
        warnings.push("`window` has no effect, since the model is not `capped`".to_owned());
    }
    Ok(model)
}
