//! `Recompute` around rules written as a user would write them.

use std::sync::mpsc;

use gridweave_kernel::Time;
use gridweave_kernel::units::Bandwidth;
use gridweave_net::sharing::{FlowId, Part, Rates, Recompute, Sharing};

use crate::equal_share::rates_by_definition;
use crate::network::{Network, Transfer};
use crate::{cases, history};

struct Rule<F>(F);

impl<F: FnMut(&Part, &mut [Bandwidth]) + Send + 'static> Rates for Rule<F> {
    fn assign(&mut self, part: &Part, rates: &mut [Bandwidth]) {
        self.0(part, rates);
    }
}

fn rule(assign: impl FnMut(&Part, &mut [Bandwidth]) + Send + 'static) -> impl Sharing {
    Recompute::new(Rule(assign))
}

fn share_equally(part: &Part, rates: &mut [Bandwidth]) {
    let flows = part.flows();
    for (index, flow) in flows.iter().enumerate() {
        let shares = part.channels_of(index).iter().map(|&(channel, _)| {
            let claims = part.flows_on(channel).iter().map(|&(f, load)| load * flows[f].weight);
            part.channels()[channel].bandwidth * (flow.weight / claims.sum::<f64>())
        });
        rates[index] = shares.fold(flow.cap, |a, b| if a < b { a } else { b });
    }
}

#[test]
fn follows_the_naive_simulator() {
    for case in cases("recompute", 200) {
        history::check(&mut rule(share_equally), case, rates_by_definition);
    }
}

#[test]
fn asks_once_about_each_part_that_changed() {
    let (asked, questions) = mpsc::channel();
    let mut sharing = rule(move |part, rates| {
        let mut flows: Vec<_> = part.flows().iter().map(|f| (f.id.0, f.bytes_left)).collect();
        flows.sort_by_key(|&(id, _)| id);
        asked.send(flows).unwrap();
        rates.fill(Bandwidth::from_bytes_per_sec(1.0));
    });
    let routes = [vec![0], vec![0, 1], vec![1], vec![2]];
    let transfers = routes.map(|route| Transfer::new(9.0, route)).into();
    Network { bandwidths: vec![5.0; 3], transfers }.start(&mut sharing, Time::ZERO);
    let parts: Vec<_> = questions.try_iter().collect();
    assert_eq!(parts, [vec![(0, 9.0), (1, 9.0), (2, 9.0)], vec![(3, 9.0)]]);

    sharing.advance(Time::from_secs(2), &mut Vec::new());
    sharing.remove(FlowId(1));
    sharing.settle();
    let mut parts: Vec<_> = questions.try_iter().collect();
    parts.sort_by_key(|flows| flows[0].0);
    assert_eq!(parts, [[(0, 7.0)], [(2, 7.0)]]);
}

fn first_end_at(rate: Option<f64>) -> Time {
    let mut sharing = rule(move |_, rates| {
        if let Some(rate) = rate {
            rates.fill(Bandwidth::from_bytes_per_sec(rate));
        }
    });
    let network = Network { bandwidths: vec![1.0], transfers: vec![Transfer::new(1.0, [0])] };
    network.start(&mut sharing, Time::from_secs(3))
}

#[test]
fn a_flow_without_bandwidth_waits() {
    assert_eq!(first_end_at(Some(0.0)), Time::NEVER);
}

#[test]
#[should_panic(expected = "gave flow 0 a rate of -1 B/s at 3 s")]
fn a_negative_rate_is_refused() {
    first_end_at(Some(-1.0));
}

#[test]
#[should_panic(expected = "a rate of inf B/s")]
fn an_infinite_rate_is_refused() {
    first_end_at(Some(f64::INFINITY));
}

#[test]
#[should_panic(expected = "a rate of NaN B/s at 3 s: every rate must be set")]
fn a_forgotten_rate_is_refused() {
    first_end_at(None);
}
